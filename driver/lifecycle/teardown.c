// SPDX-License-Identifier: GPL-2.0-only
#include "history/monitor.h"
#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/launch.h"
#include "lifecycle/memory.h"
#include "lifecycle/reference.h"
#include "lifecycle/retire.h"
#include "lifecycle/teardown.h"
#include "lifecycle/tell.h"
#include "object/mark.h"
#include "object/observer.h"
#include "transport/call.h"

static void begin_teardown(struct provlink_handle *handle)
{
	spin_lock(&handle->lock);
	WRITE_ONCE(handle->in_teardown, true);
	spin_unlock(&handle->lock);
	if (handle == provlink_manager)
		provlink_launches_set_manager(NULL);
	provlink_monitor_stop(handle);
	list_del_init(&handle->installer_link);
	handle->stage = PROVLINK_TEARDOWN_PROVIDERS;
}

static void settle_next_provider(struct provlink_handle *handle)
{
	struct provlink_provider *provider;

	provider = provlink_tree_from(&handle->providers, handle->next_provider, typeof(*provider));
	if (!provider)
		handle->stage = PROVLINK_TEARDOWN_CALLS;
	else if (!provlink_settle_step(provider))
		handle->next_provider = provider->node.id + 1;
}

/* This drops the lock, so another task may run it at the same time, and go further. */
static void end_next_call(struct provlink_handle *handle)
{
	u64 next = handle->next_call;
	bool more;

	provlink_handle_get(handle);
	provlink_unlock();
	more = provlink_calls_end_next(handle, &next);
	if (!more)
		provlink_handle_wake_all(handle);
	provlink_lock();
	handle->next_call = max(handle->next_call, next);
	if (!more && handle->stage == PROVLINK_TEARDOWN_CALLS)
		handle->stage = PROVLINK_TEARDOWN_OBJECTS;
	provlink_handle_put(handle);
}

static void drop_connection(struct provlink_connection *connection)
{
	struct provlink_process *process = connection->handle->process;

	/* The record of a kill is made from its connection. */
	if (process->fatal_connection) {
		provlink_record_kill_step(process);
		return;
	}
	if (connection->is_holder) {
		if (provlink_settle_step(connection->provider))
			return;
		provlink_tell_connection(connection);
	}
	provlink_references_drop_all(connection);
}

/* A job would free them too, but then they would count against the limit after the close. */
static bool free_last_grants(struct provlink_service *service)
{
	return !service->declaration && service->nr_hosted == 1 &&
	       provlink_acl_free_grant(&service->acl);
}

static void finish_provider(struct provlink_provider *provider)
{
	if (!list_empty(&provider->unrecorded_kills))
		provlink_record_kill_step(list_first_entry(&provider->unrecorded_kills,
							   struct provlink_process, kill_link));
	else if (!provlink_tell_next(provider) && !free_last_grants(provider->service))
		provlink_provider_unhost(provider);
}

static void finish_teardown(struct provlink_handle *handle)
{
	spin_lock(&handle->lock);
	provlink_timer_cancel(&handle->linger_timer, &handle->kref);
	spin_unlock(&handle->lock);
	handle->stage = PROVLINK_TEARDOWN_DONE;
	provlink_handle_detach(handle);
}

static void free_next_object(struct provlink_handle *handle)
{
	struct provlink_provider *provider;

	provider = provlink_tree_first(&handle->providers, struct provlink_provider);
	if (provider) {
		finish_provider(provider);
	} else if (!list_empty(&handle->drains)) {
		provlink_drain_cancel(list_first_entry(&handle->drains, typeof(*provider),
						       drain_link));
	} else if (!RB_EMPTY_ROOT(&handle->connections)) {
		drop_connection(provlink_tree_first(&handle->connections,
						    struct provlink_connection));
	} else if (!RB_EMPTY_ROOT(&handle->observers)) {
		provlink_observer_end(provlink_tree_first(&handle->observers,
							  struct provlink_observer));
	} else if (!list_empty(&handle->watches)) {
		provlink_watch_end(list_first_entry(&handle->watches, struct provlink_watch, link),
				   handle);
	} else {
		finish_teardown(handle);
	}
}

/* Takes one step for a handle that has ended, which may free it. Returns false when done. */
static bool handle_step(struct provlink_handle *handle)
{
	switch (handle->stage) {
	case PROVLINK_TEARDOWN_NOT_BEGUN:
		begin_teardown(handle);
		break;
	case PROVLINK_TEARDOWN_PROVIDERS:
		settle_next_provider(handle);
		break;
	case PROVLINK_TEARDOWN_CALLS:
		end_next_call(handle);
		break;
	case PROVLINK_TEARDOWN_OBJECTS:
		free_next_object(handle);
		break;
	case PROVLINK_TEARDOWN_DONE:
		return false;
	}
	return true;
}

static void forget_dead_process(struct provlink_process *process)
{
	if (process->managed_host) {
		provlink_launches_host_died(process->managed_host);
		provlink_manager_notify();
	}
	provlink_provider_put(process->origin);
	process->origin = NULL;
	provlink_job_dequeue(&process->teardown);
	provlink_process_untrack(process);
}

/* The walk over the process's handles has reached its end. */
static void finish_walk(struct provlink_process *process)
{
	bool dead = provlink_process_is_dead(process);
	bool again = process->walk_again || (dead && !RB_EMPTY_ROOT(&process->handles));

	process->next_handle = 0;
	process->walk_again = false;
	if (again)
		return;
	if (!dead)
		provlink_job_dequeue(&process->teardown);
	else if (!provlink_process_detect_oom(process))
		forget_dead_process(process);
}

void provlink_teardown_step(struct provlink_job *job)
{
	struct provlink_process *process = container_of(job, struct provlink_process, teardown);
	/* The reaper leaves a pass that finds nobody to kill unfinished. */
	bool killing = provlink_cascade_step(process, U64_MAX);
	struct provlink_handle *handle;

	handle = provlink_tree_from(&process->handles, process->next_handle, typeof(*handle));
	if (handle && provlink_handle_has_ended(handle)) {
		handle_step(handle);
	} else if (handle) {
		/* After an exec, the process has new memory. */
		if (!RB_EMPTY_ROOT(&handle->providers))
			provlink_memory_watch(process);
		process->next_handle = handle->node.id + 1;
	} else if (!killing || process->walk_again) {
		finish_walk(process);
	}
}

/* A walk under way is not restarted, or a stream of marks would keep it from its end. */
void provlink_teardown_queue(struct provlink_process *process)
{
	process->walk_again = process->next_handle;
	provlink_job_queue(&process->teardown, process->user);
}

static void end_handle(struct provlink_handle *handle, enum provlink_cause cause)
{
	handle->close_cause = cause;
	atomic64_set(&handle->closed_at, provlink_new_id());
	/* The reaper does the kills, in case this task is slow to. */
	if (!RB_EMPTY_ROOT(&handle->providers))
		provlink_mark_closed(handle->process);
}

void provlink_handle_close(struct provlink_handle *handle, enum provlink_cause cause)
{
	struct provlink_process *process = handle->process;

	provlink_lock();
	if (!provlink_handle_has_ended(handle) && !(handle->flags & PROVLINK_HANDLE_UNTIL_EXIT))
		end_handle(handle, cause);
	while (provlink_handle_has_ended(handle) && handle_step(handle))
		provlink_relock();
	while (provlink_process_is_dead(process) && provlink_process_is_tracked(process)) {
		provlink_teardown_step(&process->teardown);
		provlink_relock();
	}
	provlink_unlock();
}
