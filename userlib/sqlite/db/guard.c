// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "sqlite/base/cost.h"
#include "sqlite/db/guard.h"

/* FTS5's snippet() compares each hit in a row with every other. */
#define SNIPPET_HITS_MAX	10000

#define GET_ARGUMENT		GUARD_PREFIX "argument"
#define PATTERN_TOO_COMPLEX	"LIKE or GLOB pattern too complex"

enum { LIKE, GLOB };

static const struct guarded_function {
	const char *name;
	cost_check_fn *allows;
} guarded_functions[] = {
	[LIKE] = { "like", cost_allows_like },
	[GLOB] = { "glob", cost_allows_glob },
	{ "instr", cost_allows_search },
	{ "replace", cost_allows_search },
	{ "trim", cost_allows_trim },
	{ "ltrim", cost_allows_trim },
	{ "rtrim", cost_allows_trim },
	{ "unhex", cost_allows_unhex },
	{ "printf", cost_allows_printf },
	{ "json_pretty", cost_allows_json_pretty },
};

struct guard {
	const struct guarded_function *function;
	struct session *session;
	sqlite3_stmt *stmt;	/* calls SQLite's function with @nr_arguments, or is NULL */
	int nr_arguments;
};

struct guards {
	struct guard guards[ARRAY_SIZE(guarded_functions)];
	struct sqlite3_value **arguments;	/* of the call in progress */
	bool defined;
};

/* Binding a blob would lose the encoding in which a function reads it as text. */
static void get_argument(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	const struct guards *guards = sqlite3_user_data(call);

	(void)argc;
	sqlite3_result_value(call, guards->arguments[sqlite3_value_int(argv[0])]);
}

static int prepare_call(struct guard *guard, int argc)
{
	sqlite3_str *sql;
	int rc;

	if (guard->stmt && guard->nr_arguments == argc)
		return SQLITE_OK;
	sqlite3_finalize(guard->stmt);
	guard->stmt = NULL;
	guard->nr_arguments = argc;

	sql = sqlite3_str_new(guard->session->db);
	sqlite3_str_appendf(sql, "SELECT %s(", guard->function->name);
	for (int i = 0; i < argc; i++)
		sqlite3_str_appendf(sql, "%s" GET_ARGUMENT "(%d)", i ? ", " : "", i);
	sqlite3_str_appendall(sql, ")");
	rc = sqlite3_str_errcode(sql) ?:
	     sqlite3_prepare_v2(guard->session->db, sqlite3_str_value(sql), -1, &guard->stmt, NULL);
	sqlite3_free(sqlite3_str_finish(sql));
	return rc;
}

static void call_original(struct guard *guard, sqlite3_context *call, int argc,
			  sqlite3_value **argv)
{
	int rc = prepare_call(guard, argc);

	guard->session->guards->arguments = argv;
	rc = rc ?: sqlite3_step(guard->stmt);
	if (rc == SQLITE_ROW) {
		sqlite3_result_value(call, sqlite3_column_value(guard->stmt, 0));
	} else {
		sqlite3_result_error(call, sqlite3_errmsg(guard->session->db), -1);
		sqlite3_result_error_code(call, rc);
	}
	sqlite3_reset(guard->stmt);
}

static bool is_pattern_match(const struct guard *guard)
{
	return guard->function == &guarded_functions[LIKE] ||
	       guard->function == &guarded_functions[GLOB];
}

/* SQLite exports the usual case of LIKE and GLOB, which saves running a statement. */
static bool match_directly(struct guard *guard, sqlite3_context *call, int argc,
			   sqlite3_value **argv)
{
	const char *pattern, *text;

	if (!is_pattern_match(guard) || argc != 2 || sqlite3_value_type(argv[0]) != SQLITE_TEXT ||
	    sqlite3_value_type(argv[1]) != SQLITE_TEXT ||
	    sqlite3_value_bytes(argv[0]) >
	    sqlite3_limit(guard->session->db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1))
		return false;
	pattern = (const char *)sqlite3_value_text(argv[0]);
	text = (const char *)sqlite3_value_text(argv[1]);
	if (!pattern || !text)
		sqlite3_result_error_nomem(call);
	else if (guard->function == &guarded_functions[LIKE])
		sqlite3_result_int(call, !sqlite3_strlike(pattern, text, 0));
	else
		sqlite3_result_int(call, !sqlite3_strglob(pattern, text));
	return true;
}

/* Reading a blob as text changes its type, so the check gets a copy of each blob. */
static int check_cost(const struct guard *guard, int argc, sqlite3_value **argv)
{
	sqlite3_value *copies[argc + 1];
	int rc = SQLITE_OK;

	for (int i = 0; i < argc; i++) {
		copies[i] = sqlite3_value_type(argv[i]) == SQLITE_BLOB ? sqlite3_value_dup(argv[i]) :
									 argv[i];
		if (!copies[i])
			rc = SQLITE_NOMEM;
	}
	if (!rc && !guard->function->allows(argc, copies))
		rc = SQLITE_TOOBIG;
	for (int i = 0; i < argc; i++)
		if (copies[i] != argv[i])
			sqlite3_value_free(copies[i]);
	return rc;
}

static void fail_too_big(sqlite3_context *call, const char *function, const char *problem)
{
	char message[128];

	sqlite3_snprintf(sizeof(message), message, "%s() %s", function, problem);
	sqlite3_result_error(call, message, -1);
	sqlite3_result_error_code(call, SQLITE_TOOBIG);
}

static void run_guard(struct guard *guard, sqlite3_context *call, int argc, sqlite3_value **argv)
{
	int rc = budget_is_spent(&guard->session->budget) ? SQLITE_INTERRUPT :
							    check_cost(guard, argc, argv);

	if (rc == SQLITE_TOOBIG && is_pattern_match(guard))
		sqlite3_result_error(call, PATTERN_TOO_COMPLEX, -1);
	else if (rc == SQLITE_TOOBIG)
		fail_too_big(call, guard->function->name, "would take too long on these arguments");
	else if (rc)
		sqlite3_result_error_code(call, rc);
	else if (!match_directly(guard, call, argc, argv))
		call_original(guard, call, argc, argv);
}

static void run_function(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	run_guard(sqlite3_user_data(call), call, argc, argv);
}

/* SQLite passes "a REGEXP n ESCAPE b" as (n, a, b), and "a LIKE b" as (b, a). */
static void run_operator(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	struct guards *guards = sqlite3_user_data(call);
	sqlite3_value *operands[] = { argv[2], argv[1] };

	(void)argc;
	run_guard(&guards->guards[sqlite3_value_int(argv[0]) ? GLOB : LIKE], call,
		  ARRAY_SIZE(operands), operands);
}

static void check_json_path(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	const char *path = (const char *)sqlite3_value_text(argv[0]) ?: "";
	unsigned int nr_steps = 0;

	(void)argc;
	while (nr_steps <= JSON_PATH_STEPS_MAX && (path = strpbrk(path, ".["))) {
		nr_steps++;
		path++;
	}
	if (nr_steps > JSON_PATH_STEPS_MAX)
		sqlite3_result_error(call, "JSON path too deep", -1);
	else
		sqlite3_result_value(call, argv[0]);
}

static void check_hits(const Fts5ExtensionApi *api, Fts5Context *row, sqlite3_context *call,
		       int argc, sqlite3_value **argv)
{
	int nr_hits = 0, rc = SQLITE_OK;

	(void)argc;
	(void)argv;
	for (int phrase = 0; phrase < api->xPhraseCount(row) && !rc; phrase++) {
		Fts5PhraseIter hits;
		int column, offset;

		rc = api->xPhraseFirst(row, phrase, &hits, &column, &offset);
		while (!rc && column >= 0 && ++nr_hits <= SNIPPET_HITS_MAX)
			api->xPhraseNext(row, &hits, &column, &offset);
	}
	if (rc)
		sqlite3_result_error_code(call, rc);
	else if (nr_hits > SNIPPET_HITS_MAX)
		fail_too_big(call, "snippet", "would take too long on a row with so many hits");
	else
		sqlite3_result_int(call, 1);
}

static void accept_any_hits(sqlite3_context *call, int argc, sqlite3_value **argv)
{
	(void)argc;
	(void)argv;
	sqlite3_result_int(call, 1);
}

static int define(sqlite3 *db, const char *name, int argc, void *data,
		  void (*run)(sqlite3_context *call, int argc, sqlite3_value **argv))
{
	/* SQLite may compute a deterministic call once, and reuse the result. */
	bool deterministic = run != get_argument && run != accept_any_hits;

	return sqlite3_create_function(db, name, argc,
				       SQLITE_UTF8 | SQLITE_DIRECTONLY |
				       (deterministic ? SQLITE_DETERMINISTIC : 0),
				       data, run, NULL, NULL);
}

/* An FTS5 table overrides the plain function, which then serves FTS3 and FTS4. */
static int define_snippet_guard(sqlite3 *db)
{
	int rc = define(db, GUARD_SNIPPET, 1, NULL, accept_any_hits);
	fts5_api *fts5 = NULL;
	sqlite3_stmt *stmt;

	if (rc || !sqlite3_compileoption_used("ENABLE_FTS5"))
		return rc;
	rc = sqlite3_prepare_v2(db, "SELECT fts5(?)", -1, &stmt, NULL);
	if (rc)
		return rc;
	sqlite3_bind_pointer(stmt, 1, (void *)&fts5, "fts5_api_ptr", NULL);
	sqlite3_step(stmt);
	rc = sqlite3_finalize(stmt);
	return rc || !fts5 ? rc : fts5->xCreateFunction(fts5, GUARD_SNIPPET, NULL, check_hits, NULL);
}

int guards_define(struct session *session)
{
	struct guards *guards = session->guards ?: calloc(1, sizeof(*guards));
	sqlite3 *db = session->db;
	int rc = SQLITE_OK;

	if (!guards)
		return session_fail_memory(session);
	session->guards = guards;
	if (guards->defined)
		return 0;

	for (size_t i = 0; i < ARRAY_SIZE(guarded_functions) && !rc; i++) {
		struct guard *guard = &guards->guards[i];
		char name[32];

		*guard = (struct guard){ .function = &guarded_functions[i], .session = session };
		sqlite3_snprintf(sizeof(name), name, GUARD_PREFIX "%s", guard->function->name);
		rc = define(db, name, -1, guard, run_function);
	}
	rc = rc ?: define(db, "regexp", 3, guards, run_operator);
	rc = rc ?: define(db, "match", 3, &guards->guards[LIKE], run_function);
	rc = rc ?: define(db, GET_ARGUMENT, 1, guards, get_argument);
	rc = rc ?: define(db, GUARD_JSON_PATH, 1, NULL, check_json_path);
	rc = rc ?: define_snippet_guard(db);
	guards->defined = !rc;
	return rc ? session_fail_sql(session, db, rc) : 0;
}

void guards_free(struct session *session)
{
	if (!session->guards)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(guarded_functions); i++)
		sqlite3_finalize(session->guards->guards[i].stmt);
	free(session->guards);
	session->guards = NULL;
}
