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

/* SQLite cannot stop inside a function, so none may compare more pairs of bytes. */
#define BUDGET_PAIRS_MAX	(1LL << 32)

/* How many calls of another user may work for over a second at once. */
#define BUDGET_LONG_CALLS_MAX	8

struct provlink_context;

enum overrun {
	OVERRUN_NONE,
	OVERRUN_TIME,
	OVERRUN_MEMORY,
	OVERRUN_THREADS,
	OVERRUN_CANCELLED,
};

struct budget {
	sqlite3 *db;
	struct provlink_context *context;	/* the call to watch, or NULL */
	int64_t memory;				/* bytes in use */
	int64_t deadline_ms;
	int64_t next_poll_ms;
	int64_t busy_since_ms;
	unsigned int allocations;
	enum overrun overrun;
	bool enforced;
	bool is_long;
	/* While it is long. */
	LIST_ENTRY(budget) node;
	uid_t uid;
};

/* Comes before any other use of SQLite. Returns an SQLite result code. */
int budget_setup(void);

/* Has the budget interrupt @db's work, and wait for its locks. */
void budget_attach(struct budget *budget, sqlite3 *db);

/* Between these two, this thread works for @budget. Entering starts the clock anew. */
void budget_enter(struct budget *budget, struct provlink_context *context);
void budget_leave(void);

/* Whether the work has to stop; @budget->overrun then says why. */
bool budget_is_spent(struct budget *budget);

/* Lets what follows run to its end: a commit must not fail after it took effect. */
void budget_stop_enforcing(struct budget *budget);

/* Notes that the statement can get hold of a value of this size. */
void budget_note_value(struct budget *budget, size_t size);

/* Cancels all work, now and from now on. */
void budget_cancel_all(void);

int64_t budget_now_ms(void);

#endif /* PROVLINK_SQLITE_DB_BUDGET_H */
