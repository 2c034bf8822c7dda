/* SPDX-License-Identifier: MIT */
/*
 * An empty database, in which a client's SQL is compiled before it meets the real
 * one. There the authorizer could not tell the client's reads from those of a
 * view, a trigger or a foreign key; here, whatever compiles reaches nothing else.
 */
#ifndef PROVLINK_SQLITE_DB_SANDBOX_H
#define PROVLINK_SQLITE_DB_SANDBOX_H

#include "sqlite/db/session.h"

#define SANDBOX_GUARDS	5

/* A function that can take quadratic time. Once its sizes pass, the sandbox runs it. */
struct guard {
	const char *name;
	const char *sql;
	int nr_arguments;
	struct sandbox *sandbox;
	sqlite3_stmt *stmt;
};

struct sandbox {
	sqlite3 *db;
	struct budget *budget;
	struct guard guards[SANDBOX_GUARDS];
	const char *refused_function;
	bool saw_function;
};

/*
 * Makes the session's new connection safe for clients' SQL. It must not read the file.
 * Returns an SQLite result code. Call sandbox_close() after a failure too.
 */
int sandbox_open(struct session *session);

/* Frees what sandbox_open() made, before the session's connection closes. */
void sandbox_close(struct session *session);

/*
 * Compiles @sql, and frees it. Returns the number of its parameters, or a negative
 * errno, which is -EACCES with no message if it names any table of a database.
 */
int sandbox_check(struct session *session, sqlite3_str *sql);

#endif /* PROVLINK_SQLITE_DB_SANDBOX_H */
