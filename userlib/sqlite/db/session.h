/* SPDX-License-Identifier: MIT */
/* A connection to the database. It serves one call or cursor, in one transaction. */
#ifndef PROVLINK_SQLITE_DB_SESSION_H
#define PROVLINK_SQLITE_DB_SESSION_H

#include "sqlite/db/budget.h"

#define SESSION_MESSAGE_MAX	512

struct catalog;
struct collations;
struct guards;
struct sandbox;

struct session {
	sqlite3 *db;
	struct budget budget;
	struct catalog *catalog;	/* NULL until the first transaction */
	struct sandbox *sandbox;
	struct collations *collations;
	struct guards *guards;		/* NULL until a statement needs one */
	char message[SESSION_MESSAGE_MAX];	/* explains the last error */
};

/*
 * Unless it says otherwise, a function that takes a session returns 0 or a negative
 * errno, and explains an error in the session's message. The calling thread must have
 * entered the session's budget.
 */

/* Runs @sql, and drops its rows. */
int session_execute(struct session *session, const char *sql);

/* Commits the transaction, unless the budget is spent. */
int session_commit(struct session *session);

/* Compiles the text in @sql, and frees @sql. The caller finalizes *@stmt. */
int session_prepare(struct session *session, sqlite3_str *sql, sqlite3_stmt **stmt);

/* Steps @stmt. Returns 1 for a row, 0 at the end, or a negative errno. */
int session_step(struct session *session, sqlite3_stmt *stmt);

/* Handles one row of a result. Returns 0, or a negative errno that ends the statement. */
typedef int (*session_row_fn)(struct session *session, sqlite3_stmt *row, void *data);

/*
 * Runs the SQL that @format gives, as for sqlite3_mprintf(). Passes each row to
 * @take_row, unless that is NULL.
 */
int session_iterate_rows(struct session *session, session_row_fn take_row, void *data,
			 const char *format, ...);

/* Runs @sql, and stores its first column in *@number. With no rows, that stays as it is. */
int session_read_number(struct session *session, int64_t *number, const char *sql);

/* Whether a writer, here or in another process, may be waiting for this reader. */
bool session_blocks_a_writer(const struct session *session);

/* Sets the message, and returns @err. */
__attribute__((format(printf, 3, 4)))
int session_fail(struct session *session, int err, const char *format, ...);

/* Fails for the result code @rc of @db, which is the session's or its sandbox's. */
int session_fail_sql(struct session *session, sqlite3 *db, int rc);

/* Fails for a refused allocation, which may be the budget's way to stop the work. */
int session_fail_memory(struct session *session);

/* Hands the message of the error @err, if it is one, to the caller. Returns @err. */
int session_report(const struct session *session, int err);

#endif /* PROVLINK_SQLITE_DB_SESSION_H */
