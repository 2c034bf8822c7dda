/* SPDX-License-Identifier: MIT */
/*
 * An empty database, in which a client's SQL is compiled before it meets the real
 * one. There the authorizer could not tell the client's reads from those of a
 * view, a trigger or a foreign key; here, whatever compiles reaches nothing else.
 */
#ifndef PROVLINK_SQLITE_DB_SANDBOX_H
#define PROVLINK_SQLITE_DB_SANDBOX_H

#include <sqlite3.h>
#include <stdbool.h>

#define SANDBOX_GUARDS	5

struct budget;
struct sandbox;
struct session;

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

/* Also puts the guards in place in @real. Returns an SQLite result code. */
int sandbox_open(struct sandbox *sandbox, sqlite3 *real, struct budget *budget);
void sandbox_close(struct sandbox *sandbox);

/*
 * Compiles @sql, and frees it. Returns the number of its parameters, or a negative
 * errno, which is -EACCES with no message if it names any table of a database.
 */
int sandbox_check(struct session *session, sqlite3_str *sql);

#endif /* PROVLINK_SQLITE_DB_SANDBOX_H */
