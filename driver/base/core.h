/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_CORE_H
#define PROVLINK_BASE_CORE_H

/**
 * DOC: Locking
 *
 * The *topology lock* is one spinlock. It guards what exists and how it is
 * linked: names, providers, connections, launches, observers and records.
 *
 * No hold of it grows with the number of objects that a user has made. Longer
 * work is a series of *steps*, with provlink_relock() between them. It resumes
 * from a cursor, or by taking the first of what is left. The lock is fair and its
 * holder is not preempted, so a task waits for one step of each other CPU at most.
 *
 * Nothing under the lock sleeps, so objects are allocated beforehand. Sleepers
 * are woken after it is dropped, because a user decides how many there are.
 *
 * Calls, and most count changes on a published provider, do not take it. They take
 * the locks of the handles involved, one at a time.
 *
 * The order, outermost first:
 *
 * 1. one of two mutexes: ``handle->read_lock`` serialises one handle's event
 *    readers, and ``user->publish_lock`` one user's publishes
 * 2. the topology lock
 * 3. one of ``handle->lock``, ``acl->lock`` and ``closing_lock``
 * 4. ``users_lock``
 * 5. ``marks_lock``, a raw spinlock that the hooks take under ``siglock``
 *
 * A kref keeps only memory alive, and its release does not sleep or need the
 * topology lock. The counts that userspace controls are separate numbers.
 */

#include <linux/lockdep.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/wait.h>

extern spinlock_t provlink_topology;

/* This mask of &enum provlink_feature is fixed at loading. */
extern u64 provlink_features;

#define provlink_assert_locked() lockdep_assert_held(&provlink_topology)

/* Takes the topology lock. The caller is in process context. */
void provlink_lock(void);

/* Drops the topology lock, and then does the wake-ups that were put off. */
void provlink_unlock(void);

/* Lets others have the topology lock and the CPU. Pointers without a reference become stale. */
void provlink_relock(void);

/*
 * Wakes the readers on @queue once the topology lock is dropped. The caller holds
 * that lock. @queue must be in an object that is freed by RCU.
 */
void provlink_wake_after_unlock(wait_queue_head_t *queue);

/* Tells whether this hold of the topology lock can put off several more wake-ups. */
bool provlink_can_defer_wakeups(void);

/* Returns a number above all earlier ones, to name an object or an instant. Needs no lock. */
u64 provlink_new_id(void);

#endif /* PROVLINK_BASE_CORE_H */
