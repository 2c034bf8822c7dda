// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "history/record.h"
#include "lifecycle/cascade.h"
#include "lifecycle/launch.h"
#include "lifecycle/tell.h"
#include "lifecycle/trace.h"
#include "object/kill.h"

#define RESTARTS_MAX 3

static struct rb_root launches;

static void launch_timer_fired(struct work_struct *work);

struct provlink_launch *provlink_launch_alloc(kuid_t uid)
{
	struct provlink_launch *launch = kzalloc(sizeof(*launch), GFP_KERNEL_ACCOUNT);

	if (!launch)
		return NULL;
	kref_init(&launch->kref);
	provlink_event_init(&launch->offer, PROVLINK_FROM_OFFER);
	provlink_event_init(&launch->install, PROVLINK_FROM_INSTALL);
	INIT_LIST_HEAD(&launch->host_link);
	provlink_timer_init(&launch->timer, launch_timer_fired, provlink_workqueue);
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

static void check_deadlines_by(struct provlink_launch *launch, unsigned long due)
{
	provlink_timer_advance(&launch->timer, &launch->kref, due);
}

static void offer(struct provlink_launch *launch)
{
	const struct provlink_provider *provider = launch->provider;

	if (provlink_manager && !provider->managed_host && !provider->service->instance)
		provlink_event_queue(provlink_manager, &launch->offer);
}

static void withdraw_offer(struct provlink_launch *launch)
{
	if (provlink_manager)
		provlink_event_cancel(provlink_manager, &launch->offer);
}

void provlink_launches_set_manager(struct provlink_handle *manager)
{
	struct provlink_launch *launch;

	provlink_tree_for_each(launch, &launches)
		withdraw_offer(launch);
	provlink_manager_set(manager);
	provlink_tree_for_each(launch, &launches)
		offer(launch);
}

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

static void unassign(struct provlink_launch *launch)
{
	withdraw_install(launch);
	list_del_init(&launch->host_link);
	provlink_provider_set_managed_host(launch->provider, NULL);
}

static void request_install(struct provlink_launch *launch)
{
	struct provlink_process *publisher = launch->provider->managed_host->publisher;
	struct provlink_handle *handle;

	if (!publisher || (launch->installer && !provlink_handle_has_ended(launch->installer)))
		return;
	withdraw_install(launch);
	handle = list_first_entry_or_null(&publisher->installers, typeof(*handle), installer_link);
	if (!handle)
		return;
	launch->installer = provlink_handle_get(handle);
	provlink_event_queue(handle, &launch->install);
}

void provlink_launches_request_installs(struct provlink_managed_host *host)
{
	struct provlink_launch *launch;

	provlink_assert_locked();
	list_for_each_entry(launch, &host->launches, host_link)
		request_install(launch);
}

void provlink_launch_assign(struct provlink_launch *launch, struct provlink_managed_host *host)
{
	struct provlink_provider *provider = launch->provider;

	withdraw_offer(launch);
	provlink_provider_set_managed_host(provider, host);
	list_add_tail(&launch->host_link, &host->launches);
	provider->attempts++;
	launch->publish_by = jiffies +
			     provlink_ticks(provider->service->declaration->publish_timeout_ns);
	check_deadlines_by(launch, launch->publish_by);
	provlink_record_provider(PROVLINK_RECORD_LAUNCHED, provider, NULL);
	trace_provlink_launch(provider, host->process->pid);
	request_install(launch);
}

void provlink_launch_limit_wait(struct provlink_connection *connection, u64 timeout_ns)
{
	struct provlink_launch *launch = provlink_launch_of(connection->provider);
	unsigned long until = jiffies + provlink_ticks(timeout_ns);

	if (!(connection->to_report & PROVLINK_REPORT_OUTCOME) ||
	    time_after(until, connection->wait_until))
		connection->wait_until = until;
	connection->to_report |= PROVLINK_REPORT_OUTCOME;
	check_deadlines_by(launch, connection->wait_until);
}

void provlink_launch_end(struct provlink_launch *launch)
{
	withdraw_offer(launch);
	unassign(launch);
	provlink_timer_cancel(&launch->timer, &launch->kref);
	provlink_tree_remove(&launches, &launch->node);
	launch->provider->service->launch = NULL;
	provlink_launch_put(launch);
}

static void end_without_provider(struct provlink_launch *launch, int error,
				 const struct provlink_failure *failure, bool kill_waiters)
{
	struct provlink_provider *provider = launch->provider;

	provlink_provider_host_info(provider, &provider->exit_info);
	if (provider->managed_host)
		provider->host = provlink_process_get(provider->managed_host->process);
	if (!provider->exit_info.cause)
		provider->exit_info.cause = PROVLINK_CAUSE_LAUNCH_FAILED;
	provider->error = error;
	provider->failure = *failure;
	provlink_provider_set_state(provider, PROVLINK_STATE_DEAD);

	if (failure->reason) {
		provider->service->failure = *failure;
		provlink_record_provider(PROVLINK_RECORD_LAUNCH_FAILED, provider, failure);
	}
	if (kill_waiters)
		provlink_cascade_kill_waiters(provider);
	else
		provlink_tell_connections(provider);
	provlink_provider_unlist_if_unused(provider);
	provlink_launch_end(launch);
}

void provlink_launch_cancel(struct provlink_launch *launch, int error,
			    enum provlink_failure_reason reason)
{
	struct provlink_failure failure = { .reason = reason };

	end_without_provider(launch, error, &failure, false);
}

void provlink_launch_give_up(struct provlink_launch *launch, const struct provlink_failure *failure)
{
	struct provlink_service *service = launch->provider->service;
	int error = failure->reason == PROVLINK_FAILURE_CYCLE ? -EDEADLK : -EHOSTDOWN;

	provlink_service_lock_out(service);
	end_without_provider(launch, error, failure,
			     service->flags & PROVLINK_PROVIDER_KILL_WAITERS);
}

void provlink_launch_cancel_if_unwanted(struct provlink_launch *launch)
{
	if (RB_EMPTY_ROOT(&launch->provider->connections) && !launch->provider->managed_host)
		provlink_launch_cancel(launch, -EAGAIN, PROVLINK_FAILURE_NONE);
}

static bool is_crash(const struct provlink_task_info *host)
{
	return (host->cause == PROVLINK_CAUSE_EXITED && host->code) ||
	       host->cause == PROVLINK_CAUSE_SIGNALED || host->cause == PROVLINK_CAUSE_OOM ||
	       host->cause == PROVLINK_CAUSE_UNRESPONSIVE;
}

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

	if (died && is_crash(host) && provlink_service_count_crash(service, ktime_get())) {
		if (service->launch) {
			provlink_launch_give_up(service->launch, &failure);
			return;
		}
		provlink_service_lock_out(service);
		service->failure = failure;
		provlink_record_provider(PROVLINK_RECORD_LAUNCH_FAILED, instance, &failure);
	} else if (service->launch && died && host->cause == PROVLINK_CAUSE_STOPPED) {
		provlink_launch_cancel(service->launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	} else if (service->launch) {
		offer(service->launch);
	}
}

static void retry_or_give_up(struct provlink_launch *launch, struct provlink_process *host)
{
	struct provlink_provider *provider = launch->provider;
	struct provlink_service *service = provider->service;
	struct provlink_failure failure = {
		.reason = PROVLINK_FAILURE_DIED,
		.code = provlink_wait_status(&host->exit_info),
	};

	provlink_service_set_predecessor(service, host);
	if (host->exit_info.cause == PROVLINK_CAUSE_STOPPED) {
		provlink_launch_cancel(launch, -EHOSTDOWN, PROVLINK_FAILURE_STOPPED);
	} else if (host->exit_info.cause == PROVLINK_CAUSE_LAUNCH_FAILED) {
		failure = (struct provlink_failure) { .reason = PROVLINK_FAILURE_TIMEOUT };
		provlink_launch_give_up(launch, &failure);
	} else if (RB_EMPTY_ROOT(&provider->connections)) {
		/* It counts, so that impatient clients cannot restart a bad host for ever. */
		if (provlink_service_count_crash(service, ktime_get()))
			provlink_service_lock_out(service);
		end_without_provider(launch, -EHOSTDOWN, &failure, false);
	} else if (provider->attempts > RESTARTS_MAX) {
		provlink_launch_give_up(launch, &failure);
	} else {
		unassign(launch);
		offer(launch);
	}
}

void provlink_launches_host_died(struct provlink_managed_host *host)
{
	struct provlink_launch *launch, *next;

	provlink_assert_locked();
	list_for_each_entry_safe(launch, next, &host->launches, host_link)
		retry_or_give_up(launch, host->process);
}

static void check_publish_deadline(struct provlink_launch *launch)
{
	static const struct provlink_failure timeout = { .reason = PROVLINK_FAILURE_TIMEOUT };
	struct provlink_managed_host *host = launch->provider->managed_host;

	/* A dead host's teardown sees to its launches. */
	if (!host || provlink_process_is_dead(host->process))
		return;
	if (time_before(jiffies, launch->publish_by)) {
		check_deadlines_by(launch, launch->publish_by);
		return;
	}
	if (!(host->flags & PROVLINK_HOST_STARTED))
		provlink_process_kill(host->process, PROVLINK_CAUSE_LAUNCH_FAILED, true);
	provlink_launch_give_up(launch, &timeout);
}

static void check_wait_deadline(struct provlink_launch *launch,
				struct provlink_connection *connection)
{
	if (!(connection->to_report & PROVLINK_REPORT_OUTCOME))
		return;
	if (time_before(jiffies, connection->wait_until)) {
		check_deadlines_by(launch, connection->wait_until);
		return;
	}
	provlink_connection_time_out(connection);
	provlink_launch_cancel_if_unwanted(launch);
}

static void launch_timer_fired(struct work_struct *work)
{
	struct provlink_launch *launch = container_of(work, typeof(*launch), timer.work.work);
	struct provlink_provider *provider = launch->provider;
	struct provlink_connection *connection;
	u64 next = 0;

	provlink_lock();
	launch->timer.set = false;
	if (provlink_launch_of(provider))
		check_publish_deadline(launch);
	while (provlink_launch_of(provider)) {
		connection = provlink_connection_from(provider, next);
		if (!connection)
			break;
		next = connection->handle->node.id + 1;
		check_wait_deadline(launch, connection);
		provlink_relock();
	}
	provlink_unlock();
	provlink_launch_put(launch);
}
