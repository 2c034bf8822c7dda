// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "sqlite/db/sandbox.h"

static const char *const refused_functions[] = {
	/* These reach the host, or tables other than the one named. */
	"load_extension", "fts3_tokenizer", "fts5", "optimize", "rtreecheck", "sqlite_log",
	/* These tell what the connection did for other clients. */
	"changes", "last_insert_rowid", "total_changes",
	/* These take quadratic time. */
	"json_patch", "jsonb_patch",
};

static const struct guard guards[SANDBOX_GUARDS] = {
	{ .name = "instr", .sql = "SELECT instr(?, ?)", .nr_arguments = 2 },
	{ .name = "replace", .sql = "SELECT replace(?, ?, ?)", .nr_arguments = 3 },
	{ .name = "trim", .sql = "SELECT trim(?, ?)", .nr_arguments = 2 },
	{ .name = "ltrim", .sql = "SELECT ltrim(?, ?)", .nr_arguments = 2 },
	{ .name = "rtrim", .sql = "SELECT rtrim(?, ?)", .nr_arguments = 2 },
};

static bool starts_with(const char *text, const char *start)
{
	return !sqlite3_strnicmp(text, start, strlen(start));
}

static int authorize_function(struct sandbox *sandbox, const char *name)
{
	sandbox->saw_function = true;
	for (size_t i = 0; i < ARRAY_SIZE(refused_functions); i++) {
		if (!sqlite3_stricmp(name, refused_functions[i])) {
			sandbox->refused_function = refused_functions[i];
			return SQLITE_DENY;
		}
	}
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

static void run_guarded(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	struct guard *guard = sqlite3_user_data(call);
	struct sandbox *sandbox = guard->sandbox;
	int rc = SQLITE_OK;

	if (!guard->stmt)
		rc = sqlite3_prepare_v2(sandbox->db, guard->sql, -1, &guard->stmt, NULL);
	for (int i = 0; i < argc && !rc; i++)
		rc = sqlite3_bind_value(guard->stmt, i + 1, argv[i]);
	if (!rc && budget_is_spent(sandbox->budget))
		rc = SQLITE_INTERRUPT;
	if (!rc && (int64_t)sqlite3_value_bytes(argv[0]) * sqlite3_value_bytes(argv[1]) >
		   BUDGET_PAIRS_MAX)
		rc = SQLITE_TOOBIG;
	rc = rc ?: sqlite3_step(guard->stmt);

	if (rc == SQLITE_ROW)
		sqlite3_result_value(call, sqlite3_column_value(guard->stmt, 0));
	else
		sqlite3_result_error_code(call, rc);
	if (guard->stmt) {
		sqlite3_reset(guard->stmt);
		sqlite3_clear_bindings(guard->stmt);
	}
}

int sandbox_open(struct session *session)
{
	struct sandbox *sandbox = calloc(1, sizeof(*sandbox));
	sqlite3 *real = session->db;
	int rc;

	if (!sandbox)
		return SQLITE_NOMEM;
	session->sandbox = sandbox;
	budget_attach(&session->budget, real);
	rc = sqlite3_db_config(real, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
	rc = rc ?: sqlite3_open_v2(":memory:", &sandbox->db,
				   SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
	rc = rc ?: sqlite3_set_authorizer(sandbox->db, authorize, sandbox);
	sandbox->budget = &session->budget;
	for (size_t i = 0; i < SANDBOX_GUARDS && !rc; i++) {
		struct guard *guard = &sandbox->guards[i];

		*guard = guards[i];
		guard->sandbox = sandbox;
		rc = sqlite3_create_function(real, guard->name, guard->nr_arguments,
					     SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS,
					     guard, run_guarded, NULL, NULL);
	}
	return rc;
}

void sandbox_close(struct session *session)
{
	struct sandbox *sandbox = session->sandbox;

	if (!sandbox)
		return;
	for (size_t i = 0; i < SANDBOX_GUARDS; i++)
		sqlite3_finalize(sandbox->guards[i].stmt);
	sqlite3_close(sandbox->db);
	free(sandbox);
	session->sandbox = NULL;
}

int sandbox_check(struct session *session, sqlite3_str *sql)
{
	struct sandbox *sandbox = session->sandbox;
	int rc = sqlite3_str_errcode(sql), nr_parameters;
	sqlite3_stmt *stmt = NULL;

	sandbox->refused_function = NULL;
	sandbox->saw_function = false;
	rc = rc ?: sqlite3_prepare_v3(sandbox->db, sqlite3_str_value(sql), -1,
				      SQLITE_PREPARE_NO_VTAB, &stmt, NULL);
	sqlite3_free(sqlite3_str_finish(sql));
	if (!rc) {
		nr_parameters = sqlite3_bind_parameter_count(stmt);
		sqlite3_finalize(stmt);
		return nr_parameters;
	}

	if (sandbox->refused_function)
		return session_fail(session, -EINVAL, "the function %s() is not allowed",
				    sandbox->refused_function);
	if (rc == SQLITE_AUTH ||
	    (rc == SQLITE_ERROR && starts_with(sqlite3_errmsg(sandbox->db), "no such table")))
		return -EACCES;
	return session_fail_sql(session, sandbox->db, rc);
}
