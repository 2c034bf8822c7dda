/* SPDX-License-Identifier: MIT */
/*
 * An empty database, in which a client's SQL is compiled before it meets the real
 * one. There the authorizer could not tell the client's reads from those of a
 * view, a trigger or a foreign key; here, whatever compiles reaches nothing else.
 */
#ifndef PROVLINK_SQLITE_DB_SANDBOX_H
#define PROVLINK_SQLITE_DB_SANDBOX_H

#include "sqlite/db/session.h"

/* This is what the sandbox has learnt of a client's SQL. */
struct sandbox_report {
	unsigned int function_flags;	/* those of all the functions that it calls */
	bool calls_functions;
};

/*
 * Makes the session's new connection safe for clients' SQL. It must not read the file.
 * Returns an SQLite result code. Call sandbox_close() after a failure too.
 */
int sandbox_open(struct session *session);

/* Frees what sandbox_open() made, before the session's connection closes. */
void sandbox_close(struct session *session);

/*
 * Compiles @sql in the sandbox, frees it, and fills in @report. Returns 0 or a negative
 * errno. That is -EACCES, with no message, if the SQL names any table of a database.
 */
int sandbox_check(struct session *session, sqlite3_str *sql, struct sandbox_report *report);

#endif /* PROVLINK_SQLITE_DB_SANDBOX_H */
