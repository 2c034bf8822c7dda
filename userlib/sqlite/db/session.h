/* SPDX-License-Identifier: MIT */
/* A connection to the database. It serves one call or cursor, in one transaction. */
#ifndef PROVLINK_SQLITE_DB_SESSION_H
#define PROVLINK_SQLITE_DB_SESSION_H

#include "sqlite/db/budget.h"

#define SESSION_MESSAGE_MAX	512

struct catalog;
struct sandbox;

struct session {
	sqlite3 *db;
	struct budget budget;
	struct catalog *catalog;	/* NULL until the first transaction */
	struct sandbox *sandbox;
	struct session *next_idle;
	char message[SESSION_MESSAGE_MAX];	/* explains the last error */
};

/*
 * Functions that take a session return 0 or a negative errno, and explain the
 * error in its message.
 */
int session_execute(struct session *session, const char *sql);
int session_commit(struct session *session);

/* Compiles the text in @sql, and frees that. */
int session_prepare(struct session *session, sqlite3_str *sql, sqlite3_stmt **stmt);

/* Returns 1 for a row and 0 at the end. */
int session_step(struct session *session, sqlite3_stmt *stmt);

/* Whether a writer, here or in another process, may be waiting for this reader. */
bool session_blocks_a_writer(const struct session *session);

__attribute__((format(printf, 3, 4)))
int session_fail(struct session *session, int err, const char *format, ...);

/* Fails for the result code @rc of @db, which is the session's or its sandbox's. */
int session_fail_sql(struct session *session, sqlite3 *db, int rc);
int session_fail_memory(struct session *session);

/* Hands the message of the error @err, if it is one, to the caller. Returns @err. */
int session_report(const struct session *session, int err);

#endif /* PROVLINK_SQLITE_DB_SESSION_H */
