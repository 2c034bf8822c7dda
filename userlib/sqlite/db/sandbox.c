// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/base/functions.h"
#include "sqlite/db/collation.h"
#include "sqlite/db/guard.h"
#include "sqlite/db/sandbox.h"

/* This is SQLite's default. Some builds allow more than the stack has room for. */
#define EXPRESSION_DEPTH_MAX	1000

struct sandbox {
	sqlite3 *db;
	struct sandbox_report report;
	char refused_function[64];
};

/*
 * The schema can use these virtual tables and table-valued functions, where SQLite has
 * them. Others, such as sqlite_stmt, would show what the connection did for other clients.
 */
static const char *const allowed_modules[] = {
	"fts3", "fts4", "fts4aux", "fts3tokenize", "fts5", "fts5vocab", "rtree", "rtree_i32",
	"geopoly", "json_each", "json_tree", "jsonb_each", "jsonb_tree", "generate_series",
	"dbstat", NULL
};

static bool starts_with(const char *text, const char *start)
{
	return !sqlite3_strnicmp(text, start, strlen(start));
}

static int authorize_function(struct sandbox *sandbox, const char *name)
{
	const struct function *function = function_find(name, strlen(name));

	if (!function) {
		sqlite3_snprintf(sizeof(sandbox->refused_function), sandbox->refused_function,
				 "%s", name);
		return SQLITE_DENY;
	}
	sandbox->report.calls_functions = true;
	sandbox->report.function_flags |= function->flags;
	return SQLITE_OK;
}

static int authorize(void *sandbox, int action, const char *table, const char *name,
		     const char *schema, const char *view)
{
	(void)schema;
	(void)view;
	switch (action) {
	case SQLITE_SELECT:
	case SQLITE_RECURSIVE:
		return SQLITE_OK;
	case SQLITE_READ:
		/* Only SQLite's own tables exist here. Other names come from WITH. */
		return starts_with(table, "sqlite_") ? SQLITE_DENY : SQLITE_OK;
	case SQLITE_FUNCTION:
		return authorize_function(sandbox, name);
	default:
		return SQLITE_DENY;
	}
}

static int restrict_connection(struct session *session)
{
	sqlite3 *db = session->db;
	int rc = sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);

	budget_attach(&session->budget, db);
	sqlite3_limit(db, SQLITE_LIMIT_EXPR_DEPTH, EXPRESSION_DEPTH_MAX);
	rc = rc ?: sqlite3_drop_modules(db, (const char **)allowed_modules);
	return rc ?: collations_open(session);
}

int sandbox_open(struct session *session)
{
	struct sandbox *sandbox = calloc(1, sizeof(*sandbox));
	int rc;

	if (!sandbox)
		return SQLITE_NOMEM;
	session->sandbox = sandbox;
	rc = restrict_connection(session);
	rc = rc ?: sqlite3_open_v2(":memory:", &sandbox->db,
				   SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
	if (rc)
		return rc;
	sqlite3_limit(sandbox->db, SQLITE_LIMIT_EXPR_DEPTH, EXPRESSION_DEPTH_MAX);
	return sqlite3_set_authorizer(sandbox->db, authorize, sandbox) ?:
	       collations_offer(session, sandbox->db);
}

void sandbox_close(struct session *session)
{
	struct sandbox *sandbox = session->sandbox;

	if (!sandbox)
		return;
	guards_free(session);
	collations_close(session);
	sqlite3_close(sandbox->db);
	free(sandbox);
	session->sandbox = NULL;
}

int sandbox_check(struct session *session, sqlite3_str *sql, struct sandbox_report *report)
{
	struct sandbox *sandbox = session->sandbox;
	int rc = sqlite3_str_errcode(sql);
	sqlite3_stmt *stmt = NULL;

	*sandbox->refused_function = '\0';
	sandbox->report = (struct sandbox_report){};
	rc = rc ?: sqlite3_prepare_v3(sandbox->db, sqlite3_str_value(sql), -1,
				      SQLITE_PREPARE_NO_VTAB, &stmt, NULL);
	sqlite3_free(sqlite3_str_finish(sql));
	if (!rc) {
		*report = sandbox->report;
		sqlite3_finalize(stmt);
		return 0;
	}

	if (*sandbox->refused_function)
		return session_fail(session, -EINVAL, "the function %s() is not allowed",
				    sandbox->refused_function);
	if (rc == SQLITE_AUTH ||
	    (rc == SQLITE_ERROR && starts_with(sqlite3_errmsg(sandbox->db), "no such table")))
		return -EACCES;
	return session_fail_sql(session, sandbox->db, rc);
}
