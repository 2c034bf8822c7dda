// SPDX-License-Identifier: GPL-2.0-only
#include <linux/memcontrol.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "object/handle.h"

#define RANK_SHIFT 48

static void init_port(struct provlink_port *port)
{
	unsigned int order;

	INIT_LIST_HEAD(&port->queue);
	for (order = 0; order < PROVLINK_BUFFER_ORDERS; order++)
		INIT_LIST_HEAD(&port->buffers[order]);
	init_waitqueue_head(&port->sleepers);
}

struct provlink_handle *provlink_handle_alloc(work_func_t linger_timer_fired)
{
	struct provlink_handle *handle = kzalloc(sizeof(*handle), GFP_KERNEL_ACCOUNT);

	if (!handle)
		return NULL;
	handle->user = provlink_user_find_or_create(current_uid());
	if (!handle->user) {
		kfree(handle);
		return NULL;
	}

	kref_init(&handle->kref);
	handle->cred = get_current_cred();
	handle->memcg = get_mem_cgroup_from_mm(current->mm);
	handle->exec_id = current->self_exec_id;
	handle->retain = provlink_ticks(NSEC_PER_SEC);
	mutex_init(&handle->read_lock);
	spin_lock_init(&handle->lock);
	INIT_LIST_HEAD(&handle->watches);
	INIT_LIST_HEAD(&handle->drains);
	INIT_LIST_HEAD(&handle->installer_link);
	INIT_LIST_HEAD(&handle->monitor.link);
	INIT_LIST_HEAD(&handle->events[PROVLINK_QUEUE_CLIENT]);
	INIT_LIST_HEAD(&handle->events[PROVLINK_QUEUE_HOST]);
	provlink_job_init(&handle->linger_job, NULL);
	provlink_timer_init(&handle->linger_timer, linger_timer_fired, provlink_bulk_workqueue);
	init_waitqueue_head(&handle->outcome_wait);
	init_waitqueue_head(&handle->poll_wait);
	provlink_event_init(&handle->records_event, PROVLINK_FROM_RECORDS);
	provlink_event_init(&handle->hosts_event, PROVLINK_FROM_HOSTS);
	init_port(&handle->port);
	return handle;
}

/*
 * A handle's id begins with its rank, which is how many handles its user had with
 * it. A provider visits its connections in the order of these ids, which takes the
 * users in turn. For example, a user's third handle has at most three handles of
 * each other user before it, even of a user who has thousands.
 */
int provlink_handle_attach(struct provlink_handle *handle, struct provlink_process *process)
{
	static u64 serial;
	u64 rank;
	int err;

	provlink_assert_locked();
	if (provlink_process_is_dead(process))
		return -EBADF;
	err = provlink_charge(handle->user, PROVLINK_HANDLES, 1);
	if (err)
		return err;

	rank = min_t(long, atomic_long_read(&handle->user->used[PROVLINK_HANDLES]), S16_MAX);
	handle->node.id = rank << RANK_SHIFT | ++serial;
	handle->process = provlink_process_get(process);
	atomic64_set(&handle->survives_exec_until, provlink_new_id());
	provlink_tree_add(&process->handles, &provlink_handle_get(handle)->node);
	__module_get(THIS_MODULE);
	return 0;
}

void provlink_handle_detach(struct provlink_handle *handle)
{
	provlink_assert_locked();
	provlink_tree_remove(&handle->process->handles, &handle->node);
	provlink_uncharge(handle->user, PROVLINK_HANDLES, 1);
	provlink_handle_put(handle);
	/* The caller has a file open, or is a thread that unloading waits for. */
	module_put(THIS_MODULE);
}

void provlink_handle_release(struct kref *kref)
{
	struct provlink_handle *handle = container_of(kref, struct provlink_handle, kref);

	provlink_process_put(handle->process);
	provlink_user_put(handle->user);
	mem_cgroup_put(handle->memcg);
	put_cred(handle->cred);
	mutex_destroy(&handle->read_lock);
	/* A wake-up that was put off may still use its wait queues. */
	kfree_rcu(handle, rcu);
}

int provlink_lock_handle(const struct provlink_handle *handle)
{
	provlink_lock();
	if (!provlink_handle_has_ended(handle))
		return 0;
	provlink_unlock();
	return -EBADF;
}

void provlink_handle_end_info(const struct provlink_handle *handle,
			      struct provlink_task_info *info)
{
	const struct provlink_process *process = handle->process;

	provlink_process_info(process, info);
	if (provlink_handle_ended_at(handle) == atomic64_read(&process->died_at))
		return;
	info->cause = handle->close_cause ?: PROVLINK_CAUSE_EXEC;
	info->code = 0;
}

void provlink_handle_wake_host(struct provlink_handle *handle)
{
	if (provlink_handle_blocks(handle))
		wake_up_interruptible_sync(&handle->port.sleepers);
	else
		wake_up_interruptible_sync_poll(&handle->poll_wait, EPOLLIN | EPOLLRDNORM);
}

void provlink_handle_wake_waiters(struct provlink_handle *handle)
{
	/* Pairs with the acquire in sleep_for_outcome(). */
	atomic_inc_return_release(&handle->outcomes);
	wake_up_interruptible_all(&handle->outcome_wait);
}

void provlink_handle_announce_outcome(struct provlink_handle *handle)
{
	atomic_inc(&handle->outcomes);
	provlink_wake_after_unlock(&handle->outcome_wait);
}

void provlink_handle_wake_all(struct provlink_handle *handle)
{
	wake_up_interruptible_all(&handle->port.sleepers);
	wake_up_interruptible_all(&handle->poll_wait);
	provlink_handle_wake_waiters(handle);
}

void provlink_event_queue(struct provlink_handle *handle, struct provlink_event *event)
{
	enum provlink_queue queue = event->source >= PROVLINK_FROM_INSTALL ?
				    PROVLINK_QUEUE_HOST : PROVLINK_QUEUE_CLIENT;

	provlink_assert_locked();
	if (handle->in_teardown || !list_empty(&event->link))
		return;
	spin_lock(&handle->lock);
	list_add_tail(&event->link, &handle->events[queue]);
	spin_unlock(&handle->lock);

	if (queue == PROVLINK_QUEUE_HOST && provlink_handle_blocks(handle))
		provlink_wake_after_unlock(&handle->port.sleepers);
	else
		provlink_wake_after_unlock(&handle->poll_wait);
}

void provlink_event_cancel(struct provlink_handle *handle, struct provlink_event *event)
{
	provlink_assert_locked();
	if (list_empty(&event->link))
		return;
	spin_lock(&handle->lock);
	list_del_init(&event->link);
	if (handle->reading == event)
		handle->reading = NULL;
	spin_unlock(&handle->lock);
}
