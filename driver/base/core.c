// SPDX-License-Identifier: GPL-2.0-only
/* The topology lock, and ids. */

#include <linux/poll.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>

#include "base/core.h"

#define DEFERRED_WAKEUPS_MAX 32

DEFINE_SPINLOCK(provlink_topology);
u64 provlink_features;

static wait_queue_head_t *deferred[DEFERRED_WAKEUPS_MAX];
static unsigned int nr_deferred;

static void wake_readers(wait_queue_head_t *queue)
{
	wake_up_interruptible_poll(queue, EPOLLIN | EPOLLRDNORM);
}

void provlink_wake_after_unlock(wait_queue_head_t *queue)
{
	provlink_assert_locked();
	if (nr_deferred && deferred[nr_deferred - 1] == queue)
		return;
	if (nr_deferred < ARRAY_SIZE(deferred))
		deferred[nr_deferred++] = queue;
	else
		wake_readers(queue);
}

bool provlink_can_defer_wakeups(void)
{
	provlink_assert_locked();
	return nr_deferred < ARRAY_SIZE(deferred) / 2;
}

static noinline void unlock_and_wake(void)
	__releases(&provlink_topology)
{
	wait_queue_head_t *queues[DEFERRED_WAKEUPS_MAX];
	unsigned int i, count = nr_deferred;

	for (i = 0; i < count; i++)
		queues[i] = deferred[i];
	nr_deferred = 0;

	rcu_read_lock();
	spin_unlock(&provlink_topology);
	for (i = 0; i < count; i++)
		wake_readers(queues[i]);
	rcu_read_unlock();
}

void provlink_lock(void)
	__acquires(&provlink_topology)
{
	spin_lock(&provlink_topology);
}

void provlink_unlock(void)
	__releases(&provlink_topology)
{
	if (nr_deferred)
		unlock_and_wake();
	else
		spin_unlock(&provlink_topology);
}

void provlink_relock(void)
	__must_hold(&provlink_topology)
{
	provlink_unlock();
	cond_resched();
	provlink_lock();
}

u64 provlink_new_id(void)
{
	static atomic64_t last_id;

	return atomic64_inc_return(&last_id);
}
