/* SPDX-License-Identifier: MIT */
/*
 * A mutex and a condition on futexes. Zeroed memory is a valid one of either, which
 * a forked child relies on. And a pthread mutex would be a third of a nested acquire.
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

void lock_take_contended(struct lock *lock);
void lock_wake(struct lock *lock);

static inline void lock_take(struct lock *lock)
{
	unsigned int open = LOCK_OPEN;

	if (!atomic_compare_exchange_strong(&lock->state, &open, LOCK_TAKEN))
		lock_take_contended(lock);
}

static inline void lock_give(struct lock *lock)
{
	if (atomic_exchange(&lock->state, LOCK_OPEN) == LOCK_CONTENDED)
		lock_wake(lock);
}

/* Both need the lock. A wait may end for no reason. */
void condition_wait(struct condition *condition, struct lock *lock);
void condition_announce(struct condition *condition);

#endif /* PROVLINK_LIB_BASE_LOCK_H */
