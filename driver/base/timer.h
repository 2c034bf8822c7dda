/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_TIMER_H
#define PROVLINK_BASE_TIMER_H

/* Times, timers, and the workqueues that run them. */

#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/workqueue.h>

/* It runs jobs and deadlines. No user can queue more than a few items on it. */
extern struct workqueue_struct *provlink_workqueue;

/* It runs the timers that users can have many of, so that those delay no deadline. */
extern struct workqueue_struct *provlink_bulk_workqueue;

/* A timer holds a reference to its owner while it is set. Its function drops that reference. */
struct provlink_timer {
	struct delayed_work work;
	struct workqueue_struct *queue;
	unsigned long due;
	bool set;
};

static inline void provlink_timer_init(struct provlink_timer *timer, work_func_t function,
				       struct workqueue_struct *queue)
{
	INIT_DELAYED_WORK(&timer->work, function);
	timer->queue = queue;
}

/* Makes the timer fire no later than @due. The caller serialises, and holds @owner. */
void provlink_timer_advance(struct provlink_timer *timer, struct kref *owner, unsigned long due);

/* Stops the timer without waiting, so its function may still run. The caller is as above. */
void provlink_timer_cancel(struct provlink_timer *timer, struct kref *owner);

/* Returns enough jiffies to be sure that @ns has passed. */
unsigned long provlink_ticks(u64 ns);

/* Returns the time @ns from now. On overflow, that time never comes. */
ktime_t provlink_deadline(u64 ns);

/* Returns at least 1, since hrtimers take a negative time as never, and the ioctls 0 as none. */
ktime_t provlink_time_left(ktime_t deadline);

/*
 * Sleeps until @condition holds, a signal arrives or @deadline passes. Returns 0,
 * -ERESTARTSYS or -ETIME.
 */
#define provlink_wait_until(queue, condition, deadline) \
	/* The kernel's macro makes a harmless plain read of a field that its timer clears. */ \
	data_race(wait_event_interruptible_hrtimeout(queue, condition, \
						     provlink_time_left(deadline)))

/* These make and destroy the workqueues. The exit waits for their work. */
int provlink_timers_init(void);
void provlink_timers_exit(void);

#endif /* PROVLINK_BASE_TIMER_H */
