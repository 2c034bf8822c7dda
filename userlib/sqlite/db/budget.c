// SPDX-License-Identifier: MIT
#include <limits.h>
#include <provlink.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "sqlite/base/settings.h"
#include "sqlite/db/budget.h"

#define STEPS_PER_CHECK		256
#define ALLOCATIONS_PER_CHECK	1024
#define LARGE_VALUE		(64 << 10)
#define LONG_CALL_MS		1000
#define POLL_MS			20	/* asking whether the caller waits is a system call */

static sqlite3_mem_methods heap;
static atomic_bool all_cancelled;
static __thread struct budget *entered;
static pthread_mutex_t long_calls_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, budget) long_calls;

int64_t budget_now_ms(void)
{
	return clock_ns(CLOCK_MONOTONIC_COARSE) / NSEC_PER_MSEC;
}

static bool is_cancelled(struct budget *budget)
{
	if (all_cancelled || (budget->context && provlink_context_cancelled(budget->context)))
		budget->overrun = OVERRUN_CANCELLED;
	return budget->overrun == OVERRUN_CANCELLED;
}

/* One user's slow queries must leave threads for the others. */
static bool may_run_long(struct budget *budget)
{
	unsigned int count = 0;
	struct budget *other;

	provlink_context_caller(budget->context, NULL, &budget->uid, NULL);
	if (!budget->uid || budget->uid == geteuid())
		return true;

	pthread_mutex_lock(&long_calls_lock);
	for (other = LIST_FIRST(&long_calls); other; other = LIST_NEXT(other, node))
		count += other->uid == budget->uid;
	budget->is_long = count < BUDGET_LONG_CALLS_MAX;
	if (budget->is_long)
		LIST_INSERT_HEAD(&long_calls, budget, node);
	pthread_mutex_unlock(&long_calls_lock);
	return budget->is_long;
}

bool budget_is_spent(struct budget *budget)
{
	int64_t now;

	if (!budget->enforced)
		return false;
	if (budget->overrun && budget->overrun != OVERRUN_MEMORY)
		return true;

	now = budget_now_ms();
	if (now > budget->deadline_ms) {
		budget->overrun = OVERRUN_TIME;
		return true;
	}
	if (now < budget->next_poll_ms)
		return false;
	budget->next_poll_ms = now + POLL_MS;
	if (budget->context && !budget->is_long &&
	    settings.time_limit_ms - (budget->deadline_ms - now) > LONG_CALL_MS &&
	    !may_run_long(budget)) {
		budget->overrun = OVERRUN_THREADS;
		return true;
	}
	return is_cancelled(budget);
}

/* LIKE and GLOB are bounded here, since replacing them would cost them their indexes. */
void budget_note_value(struct budget *budget, size_t size)
{
	if (size < LARGE_VALUE || !budget->db)
		return;
	if (BUDGET_PAIRS_MAX / size < (size_t)sqlite3_limit(budget->db,
							    SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1))
		sqlite3_limit(budget->db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH,
			      BUDGET_PAIRS_MAX / size);
}

static bool may_allocate(int size, int freed)
{
	struct budget *budget = entered;

	if (!budget || !budget->enforced)
		return true;
	if (budget->memory + size - freed > settings.memory_limit) {
		/* Not final: SQLite can do without some allocations, such as a larger cache. */
		budget->overrun = budget->overrun ?: OVERRUN_MEMORY;
		return false;
	}
	if (size < LARGE_VALUE && ++budget->allocations % ALLOCATIONS_PER_CHECK)
		return true;

	/* This stops the compiler and long expressions, which report no progress. */
	budget_note_value(budget, size);
	return !budget_is_spent(budget);
}

static void charge(int size)
{
	if (entered)
		entered->memory += size;
}

static void *charged_malloc(int size)
{
	void *block = may_allocate(size, 0) ? heap.xMalloc(size) : NULL;

	if (block)
		charge(heap.xSize(block));
	return block;
}

static void charged_free(void *block)
{
	charge(-heap.xSize(block));
	heap.xFree(block);
}

static void *charged_realloc(void *old, int size)
{
	int old_size = heap.xSize(old);
	void *block = may_allocate(size, old_size) ? heap.xRealloc(old, size) : NULL;

	if (block)
		charge(heap.xSize(block) - old_size);
	return block;
}

int budget_setup(void)
{
	sqlite3_mem_methods charged;
	int rc = sqlite3_config(SQLITE_CONFIG_GETMALLOC, &heap);

	charged = heap;
	charged.xMalloc = charged_malloc;
	charged.xFree = charged_free;
	charged.xRealloc = charged_realloc;
	rc = rc ?: sqlite3_config(SQLITE_CONFIG_MALLOC, &charged);
	/* The statistics would put a global lock around each allocation. */
	rc = rc ?: sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
	return rc ?: sqlite3_initialize();
}

static int on_progress(void *budget)
{
	return budget_is_spent(budget);
}

static int on_busy(void *data, int tries)
{
	struct budget *budget = data;
	int64_t now = budget_now_ms();

	if (!tries)
		budget->busy_since_ms = now;
	if (now - budget->busy_since_ms >= settings.busy_timeout_ms || is_cancelled(budget))
		return 0;
	sqlite3_sleep(tries < POLL_MS ? tries + 1 : POLL_MS);
	/* Waiting is not work. */
	budget->deadline_ms += budget_now_ms() - now;
	return 1;
}

void budget_attach(struct budget *budget, sqlite3 *db)
{
	budget->db = db;
	sqlite3_progress_handler(db, STEPS_PER_CHECK, on_progress, budget);
	sqlite3_busy_handler(db, on_busy, budget);
}

void budget_enter(struct budget *budget, struct provlink_context *context)
{
	int64_t now = budget_now_ms();

	budget->context = context;
	budget->deadline_ms = now + settings.time_limit_ms;
	budget->next_poll_ms = now + POLL_MS;
	budget->overrun = OVERRUN_NONE;
	budget->enforced = true;
	/* Outside a transaction, no statement holds a value from before. */
	if (budget->db && sqlite3_get_autocommit(budget->db))
		sqlite3_limit(budget->db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, INT_MAX);
	entered = budget;
}

void budget_leave(void)
{
	if (entered->is_long) {
		pthread_mutex_lock(&long_calls_lock);
		LIST_REMOVE(entered, node);
		pthread_mutex_unlock(&long_calls_lock);
		entered->is_long = false;
	}
	entered = NULL;
}

void budget_stop_enforcing(struct budget *budget)
{
	budget->enforced = false;
}

void budget_cancel_all(void)
{
	all_cancelled = true;
}
