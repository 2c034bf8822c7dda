/* SPDX-License-Identifier: MIT */
/*
 * The time and memory that SQLite may spend on one connection. SQLite's own heap
 * limit is for the whole process, where one greedy query would fail the others,
 * so allocations are charged to the budget that the thread has entered.
 */
#ifndef PROVLINK_SQLITE_DB_BUDGET_H
#define PROVLINK_SQLITE_DB_BUDGET_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>
#include <sys/types.h>

/* How many calls of another user may work for over a second at once. */
#define BUDGET_LONG_CALLS_MAX	8

struct provlink_context;

enum overrun {
	OVERRUN_NONE,
	OVERRUN_TIME,
	OVERRUN_MEMORY,
	OVERRUN_THREADS,
	OVERRUN_CANCELLED,
	OVERRUN_STACK,
	OVERRUN_BLOCKS,
	OVERRUN_VALUE_SIZE,
	OVERRUN_SYSTEM_MEMORY,
};

/*
 * These limits hold for one statement. They bound the work that SQLite does without
 * asking whether to stop. Zero means no limit.
 */
struct statement_limits {
	int64_t value_size;	/* the largest allocation, in bytes */
	int64_t new_blocks;	/* how many more small allocations it may hold than at its start */
	bool has_slow_steps;	/* one instruction can take long, so look at the clock often */
};

struct budget {
	sqlite3 *db;
	struct provlink_context *context;	/* the call to watch, or NULL */
	int64_t memory;				/* bytes in use */
	int64_t nr_blocks;			/* small allocations in use */
	int64_t nr_blocks_max;			/* 0 for any number */
	struct statement_limits limits;
	uintptr_t stack_end;			/* no allocation is granted below this address */
	int64_t deadline_ms;
	int64_t next_poll_ms;
	int64_t busy_since_ms;
	unsigned int allocations;
	enum overrun overrun;			/* why the work has to stop */
	bool enforced;
	bool is_long;				/* the call has worked for over a second */
	/* These are valid while the call is long. */
	LIST_ENTRY(budget) node;
	uid_t uid;
};

/*
 * Sets up SQLite's allocator, and the stack size of every thread that starts later. Call
 * it before any other use of SQLite. Returns an SQLite result code.
 */
int budget_setup(void);

/* Has @budget interrupt the work of @db, and wait for its locks. */
void budget_attach(struct budget *budget, sqlite3 *db);

/* Charges this thread's work to @budget, and starts its clock anew. @context may be NULL. */
void budget_enter(struct budget *budget, struct provlink_context *context);

/* Ends what this thread's budget_enter() began. */
void budget_leave(void);

/* Sets the limits for the statement that runs next. They end with the transaction. */
void budget_limit_statement(struct budget *budget, struct statement_limits limits);

/* Returns whether the statement may work on a value of @size bytes. If not, it has to stop. */
bool budget_allows_value(struct budget *budget, int64_t size);

/* Returns whether the work has to stop. @budget->overrun then says why. */
bool budget_is_spent(struct budget *budget);

/* Stops the work, because a callback that cannot report errors is out of memory. */
void budget_abort(struct budget *budget);

/* Lets the work run to its end, since a commit must not fail after it took effect. */
void budget_stop_enforcing(struct budget *budget);

/* Cancels the work of all budgets, now and from now on. Any thread may call it. */
void budget_cancel_all(void);

/* Returns the coarse monotonic time by which budgets are measured. */
int64_t budget_now_ms(void);

#endif /* PROVLINK_SQLITE_DB_BUDGET_H */
