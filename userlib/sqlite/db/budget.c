// SPDX-License-Identifier: MIT
#include <provlink.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "sqlite/base/settings.h"
#include "sqlite/db/budget.h"

#define STEPS_PER_CHECK		256
#define SLOW_STEPS_PER_CHECK	16
#define ALLOCATIONS_PER_CHECK	1024
#define LARGE_VALUE		(64 << 10)
#define SMALL_BLOCK		512	/* every page is at least this large */
#define LONG_CALL_MS		1000
#define POLL_MS			20	/* asking whether the caller waits is a system call */

/*
 * SQLite recurses on SQL and on values. Recursion that allocates is stopped at
 * STACK_USE_MAX. Recursion that does not is bounded by the limits on SQL and on
 * statements, and STACK_SIZE has room for it. Only the pages in use take memory.
 */
#define STACK_USE_MAX		(2 << 20)
#define STACK_SIZE		(sizeof(void *) * (16 << 20))

/* SQLite sorts at least this many pages in memory, and a page can have 64 KiB. */
#define SORTER_PAGES_MIN	32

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

void budget_abort(struct budget *budget)
{
	budget->overrun = OVERRUN_SYSTEM_MEMORY;
}

static bool stop(struct budget *budget, enum overrun reason)
{
	if (!budget->overrun || budget->overrun == OVERRUN_MEMORY)
		budget->overrun = reason;
	return false;
}

bool budget_allows_value(struct budget *budget, int64_t size)
{
	return !budget->limits.value_size || size <= budget->limits.value_size ||
	       stop(budget, OVERRUN_VALUE_SIZE);
}

static bool may_allocate(int size, int freed)
{
	struct budget *budget = entered;

	if (!budget || !budget->enforced)
		return true;
	/* This need not be final, since SQLite can do without a larger cache, for example. */
	if (budget->memory + size - freed > settings.memory_limit)
		return stop(budget, OVERRUN_MEMORY);
	if ((uintptr_t)__builtin_frame_address(0) < budget->stack_end)
		return stop(budget, OVERRUN_STACK);
	if (budget->nr_blocks_max && budget->nr_blocks > budget->nr_blocks_max)
		return stop(budget, OVERRUN_BLOCKS);
	if (size < LARGE_VALUE && ++budget->allocations % ALLOCATIONS_PER_CHECK)
		return true;

	/* This stops the compiler and long expressions, which report no progress. */
	return budget_allows_value(budget, size) && !budget_is_spent(budget);
}

/* @count is 1 for a block that was allocated, and -1 for one that was freed. */
static void charge(int size, int count)
{
	if (!entered)
		return;
	entered->memory += (int64_t)count * size;
	if (size < SMALL_BLOCK)
		entered->nr_blocks += count;
}

static void *charged_malloc(int size)
{
	void *block = may_allocate(size, 0) ? heap.xMalloc(size) : NULL;

	if (block)
		charge(heap.xSize(block), 1);
	return block;
}

static void charged_free(void *block)
{
	charge(heap.xSize(block), -1);
	heap.xFree(block);
}

static void *charged_realloc(void *old, int size)
{
	int old_size = heap.xSize(old);
	void *block = may_allocate(size, old_size) ? heap.xRealloc(old, size) : NULL;

	if (block) {
		charge(old_size, -1);
		charge(heap.xSize(block), 1);
	}
	return block;
}

/* The default follows RLIMIT_STACK, and is small where that is unlimited. */
static int set_stack_size(void)
{
	pthread_attr_t attributes;
	int error = pthread_attr_init(&attributes);

	if (error)
		return SQLITE_NOMEM;
	error = pthread_attr_setstacksize(&attributes, STACK_SIZE) ?:
		pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
	return error ? SQLITE_NOMEM : SQLITE_OK;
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
	rc = rc ?: sqlite3_config(SQLITE_CONFIG_PMASZ, SORTER_PAGES_MIN);
	rc = rc ?: set_stack_size();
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
	/* The time limit does not count a wait for a lock. */
	budget->deadline_ms += budget_now_ms() - now;
	return 1;
}

static void set_progress_handler(struct budget *budget)
{
	sqlite3_progress_handler(budget->db, budget->limits.has_slow_steps ? SLOW_STEPS_PER_CHECK :
									     STEPS_PER_CHECK,
				 on_progress, budget);
}

void budget_limit_statement(struct budget *budget, struct statement_limits limits)
{
	budget->limits = limits;
	budget->nr_blocks_max = limits.new_blocks ? budget->nr_blocks + limits.new_blocks : 0;
	if (budget->db)
		set_progress_handler(budget);
}

void budget_attach(struct budget *budget, sqlite3 *db)
{
	budget->db = db;
	set_progress_handler(budget);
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
	budget->stack_end = (uintptr_t)__builtin_frame_address(0) - STACK_USE_MAX;
	if (!budget->db || sqlite3_get_autocommit(budget->db))
		budget_limit_statement(budget, (struct statement_limits){});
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
