// SPDX-License-Identifier: GPL-2.0-only
#include <linux/memcontrol.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "object/handle.h"

static void init_port(struct provlink_port *port)
{
	unsigned int order;

	INIT_LIST_HEAD(&port->queue);
	for (order = 0; order < PROVLINK_BUFFER_ORDERS; order++)
		INIT_LIST_HEAD(&port->buffers[order]);
	init_waitqueue_head(&port->sleepers);
}

/* With the current task's credentials. */
struct provlink_handle *provlink_handle_alloc(work_func_t linger_expired)
{
	struct provlink_user *user = provlink_user_find_or_create(current_uid());
	struct provlink_handle *handle;

	handle = user ? kzalloc(sizeof(*handle), GFP_KERNEL_ACCOUNT) : NULL;
	if (!handle)
		return NULL;

	kref_init(&handle->kref);
	handle->user = user;
	handle->cred = get_current_cred();
	handle->memcg = get_mem_cgroup_from_mm(current->mm);
	handle->exec_id = current->self_exec_id;
	handle->retain = provlink_ticks(NSEC_PER_SEC);
	mutex_init(&handle->read_lock);
	spin_lock_init(&handle->lock);
	INIT_LIST_HEAD(&handle->watches);
	INIT_LIST_HEAD(&handle->drains);
	INIT_LIST_HEAD(&handle->monitor_link);
	INIT_LIST_HEAD(&handle->lingering);
	INIT_LIST_HEAD(&handle->events[PROVLINK_QUEUE_CLIENT]);
	INIT_LIST_HEAD(&handle->events[PROVLINK_QUEUE_HOST]);
	INIT_DELAYED_WORK(&handle->linger_timer.work, linger_expired);
	init_waitqueue_head(&handle->outcome_wait);
	init_waitqueue_head(&handle->poll_wait);
	provlink_event_init(&handle->records_event, PROVLINK_FROM_RECORDS);
	provlink_event_init(&handle->hosts_event, PROVLINK_FROM_HOSTS);
	init_port(&handle->port);
	return handle;
}

/* Bring the handle to life. Its end undoes this. */
int provlink_handle_attach(struct provlink_handle *handle, struct provlink_process *process)
{
	int err = provlink_charge(handle->user, PROVLINK_HANDLES, 1);

	provlink_assert_locked();
	if (err)
		return err;
	handle->process = provlink_process_get(process);
	list_add_tail(&provlink_handle_get(handle)->link, &process->handles);
	__module_get(THIS_MODULE);
	return 0;
}

void provlink_handle_release(struct kref *kref)
{
	struct provlink_handle *handle = container_of(kref, struct provlink_handle, kref);

	provlink_process_put(handle->process);
	mem_cgroup_put(handle->memcg);
	put_cred(handle->cred);
	mutex_destroy(&handle->read_lock);
	kfree(handle);
}

/* Take the topology lock, unless the handle has ended. */
int provlink_lock_handle(const struct provlink_handle *handle)
{
	provlink_lock();
	if (!handle->ended)
		return 0;
	provlink_unlock();
	return -EBADF;
}

/* There is a call or a host event to take. */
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

/* The handle's flags have changed, or it has ended. */
void provlink_handle_wake_all(struct provlink_handle *handle)
{
	wake_up_interruptible_all(&handle->port.sleepers);
	wake_up_interruptible_all(&handle->poll_wait);
	provlink_handle_wake_waiters(handle);
}

void provlink_event_init(struct provlink_event *event, enum provlink_event_source source)
{
	INIT_LIST_HEAD(&event->link);
	event->source = source;
}

/* Does nothing if the event is queued already, or the handle has ended. */
void provlink_event_queue(struct provlink_handle *handle, struct provlink_event *event)
{
	enum provlink_queue queue = event->source >= PROVLINK_FROM_INSTALL ?
				    PROVLINK_QUEUE_HOST : PROVLINK_QUEUE_CLIENT;
	bool queued;

	spin_lock(&handle->lock);
	queued = !handle->ended && list_empty(&event->link);
	if (queued)
		list_add_tail(&event->link, &handle->events[queue]);
	spin_unlock(&handle->lock);

	if (queued && queue == PROVLINK_QUEUE_HOST)
		provlink_handle_wake_host(handle);
	else if (queued)
		wake_up_interruptible_poll(&handle->poll_wait, EPOLLIN | EPOLLRDNORM);
}

void provlink_event_cancel(struct provlink_handle *handle, struct provlink_event *event)
{
	provlink_assert_locked();
	spin_lock(&handle->lock);
	list_del_init(&event->link);
	if (handle->reading == event)
		handle->reading = NULL;
	spin_unlock(&handle->lock);
}

void provlink_events_discard(struct provlink_handle *handle)
{
	unsigned int queue;

	spin_lock(&handle->lock);
	for (queue = 0; queue < PROVLINK_QUEUES; queue++)
		while (!list_empty(&handle->events[queue]))
			list_del_init(handle->events[queue].next);
	handle->reading = NULL;
	spin_unlock(&handle->lock);
}
