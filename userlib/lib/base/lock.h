/* SPDX-License-Identifier: MIT */
/*
 * A mutex and a condition on futexes. Zeroed memory is a valid mutex or condition, and a
 * forked child relies on that. A pthread mutex would cost a third of a nested acquire.
 */
#ifndef PROVLINK_LIB_BASE_LOCK_H
#define PROVLINK_LIB_BASE_LOCK_H

#include <stdatomic.h>

enum lock_state {
	LOCK_OPEN,
	LOCK_TAKEN,
	LOCK_CONTENDED,
};

struct lock {
	atomic_uint state;
};

struct condition {
	atomic_uint changes;
	unsigned int waiters;
};

/* The slow path of lock_acquire(): it sleeps until it has the lock. */
void lock_acquire_contended(struct lock *lock);

/* The slow path of lock_release(): it wakes one sleeper. */
void lock_wake(struct lock *lock);

/* Takes the lock, which is not recursive. */
static inline void lock_acquire(struct lock *lock)
{
	unsigned int open = LOCK_OPEN;

	if (!atomic_compare_exchange_strong(&lock->state, &open, LOCK_TAKEN))
		lock_acquire_contended(lock);
}

/* Releases the lock. */
static inline void lock_release(struct lock *lock)
{
	if (atomic_exchange(&lock->state, LOCK_OPEN) == LOCK_CONTENDED)
		lock_wake(lock);
}

/* Needs @lock, and releases it while it sleeps. The wait may end for no reason. */
void condition_wait(struct condition *condition, struct lock *lock);

/* Wakes every waiter. It needs the lock that they waited with. */
void condition_broadcast(struct condition *condition);

#endif /* PROVLINK_LIB_BASE_LOCK_H */
