/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_CORE_H
#define PROVLINK_BASE_CORE_H

/**
 * DOC: Locking
 *
 * The *topology lock*, one mutex, guards what exists and how it is linked:
 * names, providers, connections, launches, observers and records. Whoever takes
 * it first settles the deaths that the hooks have marked, so its holder never
 * sees a dead host as alive, or a cascade half done. Nothing under it touches
 * user memory or waits for reclaim: objects are allocated beforehand. It is an
 * rt_mutex, so a cascade lends its priority to whoever holds it.
 *
 * Calls, and count changes on a published provider, take only spinlocks of the
 * handles involved, one at a time.
 *
 * The order, outermost first:
 *
 * 1. ``handle->read_lock``, a mutex that serialises one handle's event readers
 * 2. the topology lock
 * 3. ``manager_lock``
 * 4. one of ``handle->lock``, ``acl->lock`` and ``users_lock``
 * 5. ``marks_lock``, a raw spinlock that the hooks take under ``siglock``
 *
 * A kref keeps only memory alive, and its release touches nothing shared. The
 * counts that userspace controls are separate numbers.
 */

#include <linux/kref.h>
#include <linux/lockdep.h>
#include <linux/rtmutex.h>
#include <linux/types.h>
#include <linux/workqueue.h>

extern struct rt_mutex provlink_topology;

#define provlink_assert_locked() lockdep_assert_held(&provlink_topology)

/* These settle deaths, so they are defined beside the cascade. */
void provlink_lock(void);
void provlink_unlock(void);

/* Return only once every death marked so far has had its effects. */
static inline void provlink_settle(void)
{
	provlink_lock();
	provlink_unlock();
}

u64 provlink_new_id(void);

unsigned long provlink_ticks(u64 ns);
ktime_t provlink_deadline(u64 ns);
ktime_t provlink_time_left(ktime_t deadline);

/* A timer holds a reference to its owner while it is set. Its function drops that. */
struct provlink_timer {
	struct delayed_work work;
	unsigned long due;
	bool set;
};

void provlink_timer_advance(struct provlink_timer *timer, struct kref *owner, unsigned long due);
void provlink_timer_cancel(struct provlink_timer *timer, struct kref *owner);

int provlink_core_init(void);
void provlink_core_exit(void);

#endif /* PROVLINK_BASE_CORE_H */
