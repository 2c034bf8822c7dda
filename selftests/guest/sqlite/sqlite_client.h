/* SPDX-License-Identifier: GPL-2.0-only */
/* A test as the client of provlink-sqlite, with a connection of its own to the same file. */
#ifndef SELFTESTS_SQLITE_CLIENT_H
#define SELFTESTS_SQLITE_CLIENT_H

#include <provlink.h>
#include <sqlite3.h>

#include "rule.h"
#include "scene.h"

#define NOTES	"content://db/notes"

static struct {
	struct actor *host;
	struct provlink *link;
	struct provlink_resolver *resolver;
	sqlite3 *db;
} the;

static inline void sql(const char *text)
{
	if (sqlite3_exec(the.db, text, NULL, NULL, NULL))
		give_up("%s: %s", text, sqlite3_errmsg(the.db));
}

static inline int64_t sql_number(const char *text)
{
	sqlite3_stmt *stmt;
	int64_t number;

	MUST(!sqlite3_prepare_v2(the.db, text, -1, &stmt, NULL) && sqlite3_step(stmt) == SQLITE_ROW);
	number = sqlite3_column_int64(stmt, 0);
	sqlite3_finalize(stmt);
	return number;
}

static inline bool is_published(void)
{
	struct provlink_connection *connection;

	return !provlink_acquire(the.link, "db", PROVLINK_EXTERNAL, &connection) &&
	       !provlink_release(connection, PROVLINK_EXTERNAL);
}

/* Serves a table of notes and whatever @schema adds. @option may be NULL. */
static inline void serve(const char *schema, const char *option)
{
	const char *program = program_path("provlink-sqlite");
	const char *file = shared_printf("%d.db", getpid());
	const char *const argv[] = {
		program, "--authority=db", "--time-limit=1h", file, option, NULL
	};

	the.host = actor_start_with((struct actor_options){ .no_handle = true });
	MUST(!sqlite3_open(file, &the.db) && !sqlite3_busy_timeout(the.db, patience_ms()));
	sql("CREATE TABLE notes(id INTEGER PRIMARY KEY, body)");
	sql(schema);
	MUST(!actor_exec(the.host, shared_copy(argv, sizeof(argv))));
	MUST(!provlink_open(&the.link) && EVENTUALLY(is_published()));
	MUST(!provlink_resolver_new(the.link, PROVLINK_UNSTABLE, &the.resolver));
}

static inline struct provlink_params *where(const char *condition)
{
	struct provlink_params *params;

	MUST(!provlink_params_new(&params) && !provlink_params_set_where(params, condition));
	return params;
}

static inline struct provlink_values *body(const char *text)
{
	struct provlink_values *values;

	MUST(!provlink_values_new(&values) && !provlink_values_put_text(values, "body", text));
	return values;
}

static inline struct provlink_cursor *query(const char *uri)
{
	struct provlink_cursor *cursor;

	if (provlink_query(the.resolver, uri, NULL, &cursor))
		give_up("%s: %s", uri, provlink_error_message());
	return cursor;
}

/* Whether some other connection holds a lock on the database, even to read. */
static inline bool is_locked(void)
{
	bool locked;

	sqlite3_busy_timeout(the.db, 0);
	locked = sqlite3_exec(the.db, "BEGIN EXCLUSIVE; COMMIT", NULL, NULL, NULL) == SQLITE_BUSY;
	sqlite3_busy_timeout(the.db, patience_ms());
	return locked;
}

#endif
