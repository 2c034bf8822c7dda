// SPDX-License-Identifier: GPL-2.0-only
/* What every part uses: the topology lock, ids and timers. */

#include <linux/hrtimer.h>
#include <linux/jiffies.h>
#include <linux/math64.h>

#include "base/core.h"

DEFINE_RT_MUTEX(provlink_topology);

static struct workqueue_struct *timer_queue;

u64 provlink_new_id(void)
{
	static atomic64_t last_id;

	return atomic64_inc_return(&last_id);
}

/* Enough jiffies to be sure that @ns has passed. */
unsigned long provlink_ticks(u64 ns)
{
	return min_t(u64, div_u64(ns, TICK_NSEC) + 2, MAX_JIFFY_OFFSET / 2);
}

/* The time @ns from now, or one that never comes. */
ktime_t provlink_deadline(u64 ns)
{
	return ktime_add_safe(ktime_get(), min_t(u64, ns, KTIME_MAX));
}

/* At least 1: to hrtimers a negative time means never, and to the ioctls 0 means none. */
ktime_t provlink_time_left(ktime_t deadline)
{
	return max_t(ktime_t, ktime_sub(deadline, ktime_get()), 1);
}

/* Make the timer fire no later than @due. The caller serialises, and holds @owner. */
void provlink_timer_advance(struct provlink_timer *timer, struct kref *owner, unsigned long due)
{
	unsigned long now = jiffies;

	if (timer->set && !time_before(due, timer->due))
		return;
	timer->set = true;
	timer->due = due;
	kref_get(owner);
	if (mod_delayed_work(timer_queue, &timer->work, time_after(due, now) ? due - now : 0))
		refcount_dec(&owner->refcount);
}

/* Does not wait: a function that has started finds its owner ended. */
void provlink_timer_cancel(struct provlink_timer *timer, struct kref *owner)
{
	timer->set = false;
	if (cancel_delayed_work(&timer->work))
		refcount_dec(&owner->refcount);
}

int provlink_core_init(void)
{
	timer_queue = alloc_workqueue("provlink", WQ_UNBOUND, 0);
	return timer_queue ? 0 : -ENOMEM;
}

void provlink_core_exit(void)
{
	destroy_workqueue(timer_queue);
}
