// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "sqlite/db/program.h"
#include "sqlite/sql/view.h"

static int describe_query(struct session *session, struct program *program, const char *format,
			  const char *view, const char *column)
{
	char *sql = sqlite3_mprintf(format, view, column);
	int err = sql ? program_describe(session, sql, program) : session_fail_memory(session);

	sqlite3_free(sql);
	return err;
}

static int count_row(struct session *session, sqlite3_stmt *row, void *count)
{
	(void)session;
	(void)row;
	++*(unsigned int *)count;
	return 0;
}

int view_examine(struct session *session, struct table *view)
{
	struct program program = {};
	unsigned int nr_plan_steps = 0;
	int err;

	if (view->traits)
		return 0;
	err = describe_query(session, &program, "SELECT * FROM main.\"%w\"", view->name, NULL);
	err = err ?: session_iterate_rows(session, count_row, &nr_plan_steps,
					  "EXPLAIN QUERY PLAN SELECT * FROM main.\"%w\"",
					  view->name);
	/* A query of only some columns may still compile, so assume the worst. */
	if (err == -EINVAL) {
		view->traits = VIEW_EXAMINED | VIEW_VOLATILE | VIEW_HAS_LIMIT;
		return 0;
	}
	if (!err)
		view->traits = VIEW_EXAMINED | (program.is_volatile ? VIEW_VOLATILE : 0) |
			       (program.has_limit ? VIEW_HAS_LIMIT : 0) |
			       (nr_plan_steps == 1 ? VIEW_SINGLE_SCAN : 0);
	return err;
}

/* The statement is never run. SQLite tells from it which table's column is shown. */
static int prepare_column(struct session *session, const struct table *view,
			  const struct column *column, sqlite3_stmt **stmt)
{
	sqlite3_str *sql = sqlite3_str_new(session->db);

	sqlite3_str_appendf(sql, "SELECT \"%w\" FROM main.\"%w\"", column->name, view->name);
	return session_prepare(session, sql, stmt);
}

/*
 * A column that the view computes can fail, as json_extract() does on other text. It
 * shows as instructions that a comparison adds, unless an index already has its values.
 */
static int can_fail(struct session *session, const struct table *view, const struct column *column,
		    bool *result)
{
	struct program without = {}, with = {};
	int err;

	err = describe_query(session, &without, "SELECT 1 FROM main.\"%w\"", view->name, NULL);
	err = err ?: describe_query(session, &with, "SELECT 1 FROM main.\"%w\" WHERE \"%w\" = ?",
				    view->name, column->name);
	*result = with.nr_fallible_steps > without.nr_fallible_steps;
	return err;
}

static int is_indexed(struct session *session, const char *table, const char *column,
		      bool *result)
{
	unsigned int count = 0;
	int is_key = 0;
	int err = session_iterate_rows(session, count_row, &count,
				       "SELECT 1 FROM pragma_index_list(%Q) l,\n"
				       "pragma_index_info(l.name) i WHERE i.name = %Q",
				       table, column);

	sqlite3_table_column_metadata(session->db, "main", table, column, NULL, NULL, NULL, &is_key,
				      NULL);
	*result = count || is_key;
	return err;
}

static bool is_number_type(const char *type)
{
	return type && (strcasestr(type, "INT") || strcasestr(type, "REAL") ||
			strcasestr(type, "FLOA") || strcasestr(type, "DOUB") ||
			strcasestr(type, "BOOL") || strcasestr(type, "DATE"));
}

static int find_traits(struct session *session, const struct table *view, struct column *column,
		       sqlite3_stmt *stmt)
{
	const char *table_name = sqlite3_column_table_name(stmt, 0);
	const char *origin = sqlite3_column_origin_name(stmt, 0);
	const struct table *table = table_name && origin ? catalog_find(session->catalog, table_name) :
							   NULL;
	bool fallible = true, indexed = false, may_be_large;
	int err = can_fail(session, view, column, &fallible);

	if (!err && table)
		err = is_indexed(session, table->name, origin, &indexed);
	if (err)
		return err;

	/*
	 * Reading a large value can pass the memory limit. In a single scan SQLite tests the
	 * view's own condition first, but in a join it may read a hidden row's value before.
	 */
	may_be_large = table && !indexed && !is_number_type(sqlite3_column_decltype(stmt, 0)) &&
		       !(view->traits & VIEW_SINGLE_SCAN);
	column->traits = COLUMN_EXAMINED | (indexed ? COLUMN_INDEXED : 0);
	if (!fallible && !may_be_large)
		column->traits |= COLUMN_COMPARABLE;
	if (table && table->kind == TABLE_VIRTUAL && sqlite3_stricmp(origin, "rank"))
		column->traits |= COLUMN_SEARCHABLE;
	return 0;
}

int view_examine_column(struct session *session, struct table *view, struct column *column)
{
	sqlite3_stmt *stmt = NULL;
	int err;

	if (column->traits)
		return 0;
	err = view_examine(session, view);
	err = err ?: prepare_column(session, view, column, &stmt);
	err = err ?: find_traits(session, view, column, stmt);
	sqlite3_finalize(stmt);
	/* The client's own statement will report an error in the view. */
	if (err != -EINVAL)
		return err;
	column->traits = COLUMN_EXAMINED;
	return 0;
}

int view_append_origin(struct session *session, const struct table *view,
		       const struct column *column, sqlite3_str *sql)
{
	sqlite3_stmt *stmt;
	int err = prepare_column(session, view, column, &stmt);

	if (!err)
		sqlite3_str_appendf(sql, " FROM main.\"%w\" WHERE \"%w\"",
				    sqlite3_column_table_name(stmt, 0),
				    sqlite3_column_origin_name(stmt, 0));
	sqlite3_finalize(stmt);
	return err;
}
