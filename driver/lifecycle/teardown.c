// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kthread.h>
#include <linux/module.h>

#include "lifecycle/cascade.h"
#include "lifecycle/death.h"
#include "lifecycle/launch.h"
#include "lifecycle/reference.h"
#include "lifecycle/retire.h"
#include "lifecycle/trace.h"
#include "object/memory.h"
#include "object/observer.h"
#include "object/record.h"
#include "transport/call.h"

/* What the first phase leaves to the second, in the order of the deaths. */
static LIST_HEAD(dead_providers);
static LIST_HEAD(ended_handles);
static LIST_HEAD(dead_processes);

static struct task_struct *reaper;

/* The first phase. The rest follows when the topology lock is dropped. */
void provlink_handle_end(struct provlink_handle *handle, enum provlink_cause cause)
{
	struct provlink_provider *provider, *origin = handle->process->origin;

	provlink_assert_locked();
	spin_lock(&handle->lock);
	WRITE_ONCE(handle->ended, true);
	spin_unlock(&handle->lock);
	handle->cause = cause;
	list_move_tail(&handle->link, &ended_handles);

	provlink_tree_for_each(provider, &handle->providers) {
		if (!provlink_state_serves(provider->state))
			continue;
		provlink_provider_set_state(provider, PROVLINK_STATE_DEAD);
		if (origin && cause == PROVLINK_CAUSE_CASCADE)
			provider->origin = provlink_provider_get(origin);
		list_add_tail(&provider->death_link, &dead_providers);
		provlink_cascade_strike(provider);
	}
}

static void strike(const struct provlink_marks *marks)
{
	struct provlink_process *process = marks->process;
	struct provlink_handle *handle, *next;
	bool still_hosts = false;

	list_for_each_entry_safe(handle, next, &process->handles, link) {
		if (marks->ran_exec && !(handle->flags & PROVLINK_HANDLE_UNTIL_EXIT))
			provlink_handle_end(handle, PROVLINK_CAUSE_EXEC);
		else if (marks->dead)
			provlink_handle_end(handle, process->exit_info.cause);
		else
			still_hosts |= !RB_EMPTY_ROOT(&handle->providers);
	}
	if (still_hosts)
		provlink_memory_watch(process);
	if (marks->dead)
		list_add_tail(&process->settle_link, &dead_processes);
	else
		provlink_process_settled(marks);
}

static void mourn(struct provlink_provider *provider)
{
	enum provlink_cause cause = provider->handle->cause;

	provlink_provider_unpublish(provider);
	if (cause == PROVLINK_CAUSE_CLOSED || cause == PROVLINK_CAUSE_EXEC) {
		provider->exit_info.cause = cause;
		provider->exit_info.code = 0;
	}
	provlink_record_provider(PROVLINK_RECORD_DIED, provider, NULL);
	trace_provlink_death(provider, provider->host->pid);
	provlink_cascade_explain(provider);
	provlink_connections_tell_ending(provider);
	provlink_launch_instance_ended(provider);
}

static void dismantle(struct provlink_handle *handle)
{
	struct provlink_provider *provider, *next_provider;
	struct provlink_watch *watch, *next_watch;

	if (handle == provlink_manager)
		provlink_launches_set_manager(NULL);
	provlink_events_discard(handle);
	provlink_monitor_stop(handle);
	provlink_calls_end(handle);
	provlink_observers_end(handle);
	list_for_each_entry_safe(provider, next_provider, &handle->drains, drain_link)
		provlink_drain_call_off(provider);
	provlink_references_drop_all(handle);
	list_for_each_entry_safe(watch, next_watch, &handle->watches, link)
		provlink_watch_end(watch, handle);
	while ((provider = provlink_tree_first(&handle->providers, struct provlink_provider)))
		provlink_provider_unhost(provider);

	provlink_handle_wake_all(handle);
	provlink_uncharge(handle->user, PROVLINK_HANDLES, 1);
	provlink_handle_put(handle);
	/* Unloading takes the topology lock and stops the threads, so this code outlives it. */
	module_put(THIS_MODULE);
}

static void bury(struct provlink_process *process)
{
	if (process->launcher) {
		provlink_launches_host_died(process->launcher);
		provlink_launcher_died(process->launcher);
	}
	provlink_provider_put(process->origin);
	process->origin = NULL;
	provlink_process_forget(process);
}

/* The second phase. It can kill again, by giving up a launch; those marks wait their turn. */
static void tell_and_free(void)
{
	struct provlink_provider *provider, *next_provider;
	struct provlink_process *process, *next_process;
	struct provlink_handle *handle, *next_handle;

	list_for_each_entry(process, &dead_processes, settle_link)
		provlink_process_detect_oom(process);
	list_for_each_entry_safe(provider, next_provider, &dead_providers, death_link) {
		list_del(&provider->death_link);
		mourn(provider);
		cond_resched();
	}
	list_for_each_entry_safe(handle, next_handle, &ended_handles, link) {
		list_del(&handle->link);
		dismantle(handle);
		cond_resched();
	}
	list_for_each_entry_safe(process, next_process, &dead_processes, settle_link) {
		list_del(&process->settle_link);
		bury(process);
	}
}

static void settle(void)
{
	struct provlink_marks marks;

	for (;;) {
		while (provlink_process_take_marks(&marks))
			strike(&marks);
		if (list_empty(&ended_handles) && list_empty(&dead_processes))
			return;
		tell_and_free();
	}
}

void provlink_lock(void)
{
	rt_mutex_lock(&provlink_topology);
	settle();
}

void provlink_unlock(void)
{
	settle();
	rt_mutex_unlock(&provlink_topology);
}

static int reap(void *unused)
{
	while (!kthread_should_stop()) {
		provlink_process_await_marks();
		provlink_settle();
	}
	return 0;
}

int provlink_reaper_start(void)
{
	reaper = kthread_run(reap, NULL, "provlink_reaper");
	if (IS_ERR(reaper))
		return PTR_ERR(reaper);
	sched_set_fifo(reaper);
	return 0;
}

void provlink_reaper_stop(void)
{
	kthread_stop(reaper);
}
