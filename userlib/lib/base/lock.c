// SPDX-License-Identifier: MIT
/* The slow paths of the mutex and the condition. */
#include <limits.h>
#include <linux/futex.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/base/lock.h"

static void futex(atomic_uint *word, int operation, unsigned int value)
{
	syscall(SYS_futex, word, operation, value, NULL);
}

void lock_acquire_contended(struct lock *lock)
{
	while (atomic_exchange(&lock->state, LOCK_CONTENDED) != LOCK_OPEN)
		futex(&lock->state, FUTEX_WAIT_PRIVATE, LOCK_CONTENDED);
}

void lock_wake(struct lock *lock)
{
	futex(&lock->state, FUTEX_WAKE_PRIVATE, 1);
}

void condition_wait(struct condition *condition, struct lock *lock)
{
	unsigned int seen = condition->changes;

	condition->waiters++;
	lock_release(lock);
	futex(&condition->changes, FUTEX_WAIT_PRIVATE, seen);
	lock_acquire(lock);
	condition->waiters--;
}

void condition_broadcast(struct condition *condition)
{
	if (!condition->waiters)
		return;
	condition->changes++;
	futex(&condition->changes, FUTEX_WAKE_PRIVATE, INT_MAX);
}
