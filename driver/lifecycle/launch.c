// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "lifecycle/cascade.h"
#include "lifecycle/launch.h"
#include "lifecycle/trace.h"
#include "object/record.h"

#define RESTARTS_MAX 3

static struct rb_root launches;

static void launch_timer_fired(struct work_struct *work);

/* With all that beginning it can need, for a provider that runs as @uid. */
struct provlink_launch *provlink_launch_alloc(kuid_t uid)
{
	struct provlink_launch *launch = kzalloc(sizeof(*launch), GFP_KERNEL_ACCOUNT);

	if (!launch)
		return NULL;
	kref_init(&launch->kref);
	provlink_event_init(&launch->offer, PROVLINK_FROM_OFFER);
	provlink_event_init(&launch->install, PROVLINK_FROM_INSTALL);
	INIT_DELAYED_WORK(&launch->timer.work, launch_timer_fired);
	launch->provider = provlink_provider_alloc();
	launch->spare_service = provlink_service_alloc(uid);
	if (launch->provider && launch->spare_service)
		return launch;
	provlink_launch_put(launch);
	return NULL;
}

static void release_launch(struct kref *kref)
{
	struct provlink_launch *launch = container_of(kref, struct provlink_launch, kref);

	provlink_service_put(launch->spare_service);
	provlink_provider_put(launch->provider);
	kfree(launch);
}

void provlink_launch_put(struct provlink_launch *launch)
{
	if (launch)
		kref_put(&launch->kref, release_launch);
}

struct provlink_launch *provlink_launch_find(u64 id)
{
	provlink_assert_locked();
	return provlink_tree_find(&launches, id, struct provlink_launch);
}

static void check_by(struct provlink_launch *launch, unsigned long due)
{
	provlink_timer_advance(&launch->timer, &launch->kref, due);
}

static void offer(struct provlink_launch *launch)
{
	const struct provlink_provider *provider = launch->provider;

	if (provlink_manager && !provider->launcher && !provider->service->instance)
		provlink_event_queue(provlink_manager, &launch->offer);
}

static void withdraw_offer(struct provlink_launch *launch)
{
	if (provlink_manager)
		provlink_event_cancel(provlink_manager, &launch->offer);
}

/* The manager's role has been taken, or with NULL given up. */
void provlink_launches_set_manager(struct provlink_handle *manager)
{
	struct provlink_launch *launch;

	provlink_tree_for_each(launch, &launches)
		withdraw_offer(launch);
	provlink_manager_set(manager);
	provlink_tree_for_each(launch, &launches)
		offer(launch);
}

/* Takes the caller's reference over. The caller adds the first waiter. */
void provlink_launch_begin(struct provlink_launch *launch, const struct provlink_target *target)
{
	struct provlink_service *service = target->service ?: launch->spare_service;

	provlink_assert_locked();
	if (!target->service)
		provlink_service_attach(service, target->declaration);
	launch->node.id = provlink_new_id();
	provlink_provider_add(launch->provider, service);
	provlink_provider_set_identity(launch->provider, launch->node.id,
				  target->declaration->authorities);
	provlink_tree_add(&launches, &launch->node);
	service->launch = launch;
	offer(launch);
}

static void withdraw_install(struct provlink_launch *launch)
{
	if (launch->installer)
		provlink_event_cancel(launch->installer, &launch->install);
	provlink_handle_put(launch->installer);
	launch->installer = NULL;
	launch->installing = false;
}

static void request_install(struct provlink_launch *launch)
{
	struct provlink_process *publisher = launch->provider->launcher->publisher;
	struct provlink_handle *handle;

	if (!publisher || (launch->installer && !launch->installer->ended))
		return;
	withdraw_install(launch);
	list_for_each_entry(handle, &publisher->handles, link) {
		if (handle->flags & PROVLINK_HANDLE_INSTALLER) {
			launch->installer = provlink_handle_get(handle);
			provlink_event_queue(handle, &launch->install);
			return;
		}
	}
}

/* The launcher has published something, or has a new handle that installs. */
void provlink_launches_request_installs(struct provlink_launcher *launcher)
{
	struct provlink_provider *provider;

	provlink_assert_locked();
	list_for_each_entry(provider, &launcher->providers, launcher_link)
		if (provlink_launch_of(provider))
			request_install(provlink_launch_of(provider));
}

/* This may end the launch. */
void provlink_launch_assign(struct provlink_launch *launch, struct provlink_launcher *launcher)
{
	struct provlink_provider *provider = launch->provider;

	withdraw_offer(launch);
	provlink_launcher_add(launcher, provider);
	provider->attempts++;
	launch->publish_by = jiffies +
			     provlink_ticks(provider->service->declaration->publish_timeout_ns);
	check_by(launch, launch->publish_by);
	provlink_record_provider(PROVLINK_RECORD_LAUNCHED, provider, NULL);
	trace_provlink_launch(provider, launcher->process->pid);
	request_install(launch);
	provlink_launch_break_cycle(launch);
}

/* For a waiting connection that has no thread to time it out. */
void provlink_launch_limit_wait(struct provlink_connection *connection, u64 timeout_ns)
{
	struct provlink_launch *launch = provlink_launch_of(connection->provider);
	unsigned long until = jiffies + provlink_ticks(timeout_ns);

	if (!connection->wants_outcome || time_after(until, connection->wait_until))
		connection->wait_until = until;
	connection->wants_outcome = true;
	check_by(launch, connection->wait_until);
}

/* The caller sees to its provider. This may free both. */
void provlink_launch_end(struct provlink_launch *launch)
{
	withdraw_offer(launch);
	withdraw_install(launch);
	provlink_launcher_remove(launch->provider);
	provlink_timer_cancel(&launch->timer, &launch->kref);
	provlink_tree_remove(&launches, &launch->node);
	launch->provider->service->launch = NULL;
	provlink_launch_put(launch);
}

static void fail(struct provlink_launch *launch, int error, const struct provlink_failure *failure,
		 bool kill_waiters)
{
	struct provlink_provider *provider = launch->provider;

	provlink_provider_host_info(provider, &provider->exit_info);
	if (provider->launcher)
		provider->host = provlink_process_get(provider->launcher->process);
	if (!provider->exit_info.cause)
		provider->exit_info.cause = PROVLINK_CAUSE_LAUNCH_FAILED;
	provider->error = error;
	provider->failure = *failure;
	provlink_provider_set_state(provider, PROVLINK_STATE_DEAD);

	if (kill_waiters)
		provlink_cascade_strike(provider);
	if (failure->reason) {
		provider->service->failure = *failure;
		provlink_record_provider(PROVLINK_RECORD_LAUNCH_FAILED, provider, failure);
	}
	if (kill_waiters)
		provlink_cascade_explain(provider);
	provlink_connections_tell_outcome(provider);
	provlink_provider_tidy(provider);
	provlink_launch_end(launch);
}

/* End a launch that is no longer wanted. Nobody is killed, and nothing is locked out. */
void provlink_launch_call_off(struct provlink_launch *launch, int error,
			      enum provlink_failure_reason reason)
{
	struct provlink_failure failure = { .reason = reason };

	fail(launch, error, &failure, false);
}

void provlink_launch_give_up(struct provlink_launch *launch, const struct provlink_failure *failure)
{
	struct provlink_service *service = launch->provider->service;

	provlink_service_lock_out(service);
	fail(launch, failure->reason == PROVLINK_FAILURE_CYCLE ? -EDEADLK : -EHOSTDOWN, failure,
	     service->flags & PROVLINK_PROVIDER_KILL_WAITERS);
}

/* A host that has been started is left to publish, even if nobody waits any more. */
void provlink_launch_waiter_left(struct provlink_launch *launch)
{
	if (list_empty(&launch->provider->connections) && !launch->provider->launcher)
		provlink_launch_call_off(launch, -EAGAIN, PROVLINK_FAILURE_NONE);
}

static bool crashed(const struct provlink_task_info *host)
{
	return (host->cause == PROVLINK_CAUSE_EXITED && host->code) ||
	       host->cause == PROVLINK_CAUSE_SIGNALED || host->cause == PROVLINK_CAUSE_OOM ||
	       host->cause == PROVLINK_CAUSE_UNRESPONSIVE;
}

/* The instance has retired or died, and has its exit_info. */
void provlink_launch_instance_ended(struct provlink_provider *instance)
{
	struct provlink_service *service = instance->service;
	const struct provlink_task_info *host = &instance->exit_info;
	bool died = instance->state == PROVLINK_STATE_DEAD;
	struct provlink_failure failure = {
		.reason = PROVLINK_FAILURE_CRASHES,
		.code = provlink_wait_status(host),
	};

	if (!service->declaration)
		return;
	if (died)
		provlink_service_set_predecessor(service, instance->host);

	if (died && crashed(host) && provlink_service_count_crash(service, ktime_get())) {
		if (service->launch) {
			provlink_launch_give_up(service->launch, &failure);
			return;
		}
		provlink_service_lock_out(service);
		service->failure = failure;
		provlink_record_provider(PROVLINK_RECORD_LAUNCH_FAILED, instance, &failure);
	} else if (service->launch && died && host->cause == PROVLINK_CAUSE_STOPPED) {
		provlink_launch_call_off(service->launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	} else if (service->launch) {
		offer(service->launch);
	}
}

static void lose_host(struct provlink_launch *launch, struct provlink_process *host)
{
	struct provlink_provider *provider = launch->provider;
	struct provlink_service *service = provider->service;
	struct provlink_failure failure = {
		.reason = PROVLINK_FAILURE_DIED,
		.code = provlink_wait_status(&host->exit_info),
	};

	provlink_service_set_predecessor(service, host);
	if (host->exit_info.cause == PROVLINK_CAUSE_STOPPED) {
		provlink_launch_call_off(launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	} else if (host->exit_info.cause == PROVLINK_CAUSE_LAUNCH_FAILED) {
		failure = (struct provlink_failure) { .reason = PROVLINK_FAILURE_TIMEOUT };
		provlink_launch_give_up(launch, &failure);
	} else if (list_empty(&provider->connections)) {
		/* Counted, so that impatient clients cannot restart a bad host for ever. */
		if (provlink_service_count_crash(service, ktime_get()))
			provlink_service_lock_out(service);
		fail(launch, -EHOSTDOWN, &failure, false);
	} else if (provider->attempts > RESTARTS_MAX) {
		provlink_launch_give_up(launch, &failure);
	} else {
		withdraw_install(launch);
		provlink_launcher_remove(provider);
		offer(launch);
	}
}

void provlink_launches_host_died(struct provlink_launcher *launcher)
{
	struct provlink_provider *provider, *next;

	provlink_assert_locked();
	list_for_each_entry_safe(provider, next, &launcher->providers, launcher_link)
		if (provlink_launch_of(provider))
			lose_host(provlink_launch_of(provider), launcher->process);
}

static void check_deadlines(struct provlink_launch *launch)
{
	static const struct provlink_failure timeout = { .reason = PROVLINK_FAILURE_TIMEOUT };
	struct provlink_provider *provider = launch->provider;
	struct provlink_launcher *launcher = provider->launcher;
	struct provlink_connection *connection, *next;

	if (launcher && !time_before(jiffies, launch->publish_by)) {
		if (!(launcher->flags & PROVLINK_HOST_STARTED))
			provlink_process_kill(launcher->process, PROVLINK_CAUSE_LAUNCH_FAILED);
		provlink_launch_give_up(launch, &timeout);
		return;
	}
	if (launcher)
		check_by(launch, launch->publish_by);

	list_for_each_entry_safe(connection, next, &provider->connections, link) {
		if (!connection->wants_outcome)
			continue;
		if (time_before(jiffies, connection->wait_until))
			check_by(launch, connection->wait_until);
		else
			provlink_connection_time_out(connection);
	}
	provlink_launch_waiter_left(launch);
}

static void launch_timer_fired(struct work_struct *work)
{
	struct provlink_launch *launch = container_of(work, typeof(*launch), timer.work.work);

	provlink_lock();
	launch->timer.set = false;
	if (launch->provider->service->launch == launch)
		check_deadlines(launch);
	provlink_unlock();
	provlink_launch_put(launch);
}
