/* SPDX-License-Identifier: GPL-2.0-only */
/* Asks provlink-sqlite's own code, and SQLite itself, with no driver in between. */
#ifndef SELFTESTS_SQLITE_ASK_H
#define SELFTESTS_SQLITE_ASK_H

#include <errno.h>

#include "sqlite/base/settings.h"
#include "sqlite/db/pool.h"
#include "sqlite/sql/statement.h"
#include "kselftest_harness.h"
#include "support.h"

/* The runner ends a test that hangs, and a soak can ask for a long run. */
#define TIMEOUT		(24 * 3600)

enum verb { SELECT, INSERT, UPDATE, DELETE };

struct ask {
	const char *path, *column, *where, *sort;
	const char *argument;
	const char *extras[3][2];	/* names and texts */
	enum verb verb;			/* an insert or update sets the column "a" */
};

static sqlite3 *owner;		/* another program's connection to the same file */
static char *answer;		/* the rows of the last query, or its error */
static bool with_names;		/* an answer starts with the names of its columns */
static bool was_volatile;

static inline void sql(const char *text)
{
	if (sqlite3_exec(owner, text, NULL, NULL, NULL))
		give_up("%.999s: %s", text, sqlite3_errmsg(owner));
}

static inline void serve(const char *schema)
{
	settings.file = shared_printf("%d.db", getpid());
	settings.time_limit_ms = TIMEOUT * 1000;
	MUST(!fclose(fopen(settings.file, "w")) && pool_setup());
	MUST(!sqlite3_open(settings.file, &owner));
	sql("PRAGMA synchronous = OFF");
	sql(schema);
}

static inline void stop_serving(void)
{
	pool_end();
	sqlite3_close(owner);
	free(answer);
}

static inline void set_answer(const char *text)
{
	free(answer);
	answer = strdup(text);
}

static inline void print_cell(FILE *out, sqlite3_value *cell)
{
	bool is_blob = sqlite3_value_type(cell) == SQLITE_BLOB;
	bool is_text = sqlite3_value_type(cell) == SQLITE_TEXT;
	const unsigned char *bytes = is_blob ? sqlite3_value_blob(cell) : sqlite3_value_text(cell);
	const char *quote = is_blob ? "#" : is_text && with_names ? "'" : "";

	fputs(quote, out);
	for (int i = 0; i < sqlite3_value_bytes(cell) && i < 200; i++)
		fprintf(out, bytes[i] < ' ' ? "\\%o" : "%c", bytes[i]);
	fputs(sqlite3_value_type(cell) == SQLITE_NULL ? "NULL" : quote, out);
}

/* Runs @stmt, and leaves its rows in @answer. Returns the last result code. */
static inline int collect(sqlite3_stmt *stmt)
{
	size_t size;
	FILE *out;
	int rc;

	free(answer);
	out = open_memstream(&answer, &size);
	for (int i = 0; with_names && i < sqlite3_column_count(stmt); i++)
		fprintf(out, "<%s>", sqlite3_column_name(stmt, i));
	while ((rc = sqlite3_step(stmt)) == SQLITE_ROW) {
		for (int i = 0; i < sqlite3_column_count(stmt); i++) {
			fputs(i ? "|" : with_names ? "\n" : ftell(out) ? " " : "", out);
			print_cell(out, sqlite3_column_value(stmt, i));
		}
	}
	fclose(out);
	return rc;
}

static inline struct provlink_params *params_for(const struct ask *ask)
{
	struct provlink_params *params;

	MUST(!provlink_params_new(&params) && !provlink_params_set_where(params, ask->where));
	MUST(!provlink_params_set_sort(params, ask->sort));
	MUST(!ask->column || !provlink_params_add_column(params, ask->column));
	MUST(!ask->argument ||
	     !provlink_values_put_text(provlink_params_edit_arguments(params), NULL, ask->argument));
	for (size_t i = 0; i < ARRAY_SIZE(ask->extras) && ask->extras[i][0]; i++)
		MUST(!provlink_values_put_text(provlink_params_edit_extras(params),
					       ask->extras[i][0], ask->extras[i][1]));
	return params;
}

static inline int run_in(struct session *session, const struct ask *ask,
			 const struct provlink_uri *uri, const struct provlink_params *params)
{
	struct provlink_values *values;
	sqlite3_stmt *stmt = NULL;
	struct target target;
	int err, rc;

	MUST(!provlink_values_new(&values) && !provlink_values_put_text(values, "a", "new"));
	err = pool_begin(session, ask->verb) ?: target_find(session, uri, &target);
	if (!err && ask->verb == INSERT)
		err = statement_insert(session, &target, values, &stmt);
	else if (!err && ask->verb == UPDATE)
		err = statement_update(session, &target, values, params, &stmt);
	else if (!err && ask->verb == DELETE)
		err = statement_delete(session, &target, params, &stmt);
	else if (!err)
		err = statement_select(session, &target, uri, params, &stmt, &was_volatile);
	rc = err ? SQLITE_DONE : collect(stmt);
	if (rc != SQLITE_DONE)
		err = session_fail_sql(session, session->db, rc);
	sqlite3_finalize(stmt);
	provlink_values_free(values);
	return err ?: ask->verb ? session_commit(session) : 0;
}

/* Returns 0 or a negative errno. @answer gets the rows or the message. */
static inline int run(struct ask ask)
{
	struct provlink_params *params = params_for(&ask);
	struct session *session = pool_get(NULL);
	struct provlink_uri *uri;
	char text[128];
	int err;

	snprintf(text, sizeof(text), "content://db/%s", ask.path ?: "t");
	MUST(session && !provlink_uri_parse(text, &uri));
	err = run_in(session, &ask, uri, params);
	if (err)
		set_answer(session->message);
	pool_put(session);
	provlink_uri_free(uri);
	provlink_params_free(params);
	return err;
}

/* Asks SQLite itself for the same query. Returns whether that worked. */
static inline bool run_directly(struct ask ask)
{
	const char *row = strchr(ask.path, '/');
	char *text = sqlite3_mprintf("SELECT %s FROM %.*s WHERE %s%s AND (%s)%s%s", ask.column ?: "*",
				     (int)strcspn(ask.path, "/"), ask.path, row ? "rowid = " : "1",
				     row ? row + 1 : "", ask.where ?: "1",
				     ask.sort ? " ORDER BY " : "", ask.sort);
	sqlite3_stmt *stmt;
	int rc = sqlite3_prepare_v2(owner, text, -1, &stmt, NULL);

	if (!rc && ask.argument)
		rc = sqlite3_bind_text(stmt, 1, ask.argument, -1, SQLITE_STATIC);
	rc = rc ?: collect(stmt);
	if (rc != SQLITE_DONE)
		set_answer(sqlite3_errmsg(owner));
	sqlite3_finalize(stmt);
	sqlite3_free(text);
	return rc == SQLITE_DONE;
}

#define QUERY(...)	run((struct ask){ __VA_ARGS__ })
#define ROWS(...)	(QUERY(__VA_ARGS__), answer)

FIXTURE(db) {};

FIXTURE_SETUP(db)
{
}

FIXTURE_TEARDOWN(db)
{
	stop_serving();
}

#define CASE(name) TEST_F_TIMEOUT(db, name, TIMEOUT)

#endif
