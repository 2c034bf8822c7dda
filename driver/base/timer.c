// SPDX-License-Identifier: GPL-2.0-only
#include <linux/hrtimer.h>
#include <linux/jiffies.h>
#include <linux/math64.h>

#include "base/timer.h"

struct workqueue_struct *provlink_workqueue;
struct workqueue_struct *provlink_bulk_workqueue;

unsigned long provlink_ticks(u64 ns)
{
	return min_t(u64, div_u64(ns, TICK_NSEC) + 2, MAX_JIFFY_OFFSET / 2);
}

ktime_t provlink_deadline(u64 ns)
{
	return ktime_add_safe(ktime_get(), min_t(u64, ns, KTIME_MAX));
}

ktime_t provlink_time_left(ktime_t deadline)
{
	return max_t(ktime_t, ktime_sub(deadline, ktime_get()), 1);
}

void provlink_timer_advance(struct provlink_timer *timer, struct kref *owner, unsigned long due)
{
	unsigned long now = jiffies;

	if (timer->set && !time_before(due, timer->due))
		return;
	timer->set = true;
	timer->due = due;
	kref_get(owner);
	if (mod_delayed_work(timer->queue, &timer->work, time_after(due, now) ? due - now : 0))
		refcount_dec(&owner->refcount);
}

void provlink_timer_cancel(struct provlink_timer *timer, struct kref *owner)
{
	timer->set = false;
	if (cancel_delayed_work(&timer->work))
		refcount_dec(&owner->refcount);
}

int provlink_timers_init(void)
{
	provlink_workqueue = alloc_workqueue("provlink", WQ_UNBOUND, 0);
	if (!provlink_workqueue)
		return -ENOMEM;
	provlink_bulk_workqueue = alloc_ordered_workqueue("provlink_bulk", 0);
	if (provlink_bulk_workqueue)
		return 0;
	destroy_workqueue(provlink_workqueue);
	return -ENOMEM;
}

void provlink_timers_exit(void)
{
	/* Its timers queue jobs on the other one, so it goes first. */
	destroy_workqueue(provlink_bulk_workqueue);
	destroy_workqueue(provlink_workqueue);
}
