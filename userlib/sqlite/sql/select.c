// SPDX-License-Identifier: MIT
/*
 * A view's late conditions (see filter.h) stand outside a "fence":
 *
 *	SELECT ... FROM (SELECT ... FROM view WHERE early LIMIT -1 OFFSET 0) WHERE late
 *
 * SQLite neither merges a subquery that has an offset into its query, nor moves a
 * condition into it. A client's own subqueries get the view through a fence too.
 */
#include "sqlite/sql/rewrite.h"
#include "sqlite/sql/select.h"
#include "sqlite/sql/view.h"

#define END_OF_FENCE	" LIMIT -1 OFFSET 0)"

static bool is_empty(sqlite3_str *conditions)
{
	return !sqlite3_str_length(conditions);
}

static void append_conditions(sqlite3_str *sql, const char *before, sqlite3_str *conditions)
{
	if (!is_empty(conditions))
		sqlite3_str_appendf(sql, "%s%s", before, sqlite3_str_value(conditions));
}

/*
 * SQLite finds an ordinary table's row by its id before it tests anything else. It may
 * search a virtual table first, so there the late conditions test the id once more.
 */
static int append_row_condition(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	const char *rowid = clauses->target->table->rowid;
	long long row = clauses->target->row;
	int err = filter_split(clauses, filter);

	sqlite3_str_appendf(sql, " WHERE %s = %lld", rowid, row);
	append_conditions(sql, " AND ", filter->early);
	if (!is_empty(filter->late))
		sqlite3_str_appendf(sql, " AND CASE WHEN +%s = %lld THEN %s END", rowid, row,
				    sqlite3_str_value(filter->late));
	return err;
}

static int append_table_condition(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	const struct target *target = clauses->target;
	int err;

	if (target->has_row && target->table->kind == TABLE_VIRTUAL)
		return append_row_condition(clauses, filter, sql);
	if (target->has_row)
		sqlite3_str_appendf(sql, " WHERE %s = %lld", target->table->rowid,
				    (long long)target->row);
	if (!clauses->selection.count)
		return 0;
	sqlite3_str_appendall(sql, target->has_row ? " AND (" : " WHERE (");
	err = rewrite_span(clauses, sql, fragment_span(&clauses->selection));
	sqlite3_str_appendall(sql, ")");
	return err;
}

/* Appends the terms of the sort order, which are what comes before its LIMIT. */
static int append_order(const struct clauses *clauses, sqlite3_str *sql)
{
	struct span sort = fragment_span(&clauses->sort);

	if (!clauses->sort.count)
		return 0;
	sqlite3_str_appendall(sql, " ORDER BY ");
	return rewrite_span(clauses, sql, (struct span){ sort.first, span_find(sort, "LIMIT") });
}

static int append_limit(const struct clauses *clauses, sqlite3_str *sql)
{
	struct span sort = fragment_span(&clauses->sort);

	/* To SQLite, a negative limit is no limit, and a negative offset is none. */
	if (clauses->limit != PAGING_NOT_GIVEN || clauses->offset != PAGING_NOT_GIVEN)
		sqlite3_str_appendf(sql, " LIMIT %lld OFFSET %lld", (long long)clauses->limit,
				    (long long)clauses->offset);
	sqlite3_str_appendall(sql, " ");
	return rewrite_span(clauses, sql, (struct span){ span_find(sort, "LIMIT"), sort.end });
}

static bool is_column(const struct clauses *clauses, const struct token *token)
{
	return token->kind != TOKEN_STRING && clauses_find_column(clauses, token);
}

static bool projects_only_columns(const struct clauses *clauses)
{
	struct span span = fragment_span(&clauses->projection);

	for (const struct token *token = span.first; token < span.end; token += 2)
		if ((!token_is(token, "*") && !is_column(clauses, token)) ||
		    (token + 1 < span.end && !token_is(token + 1, ",")))
			return false;
	return true;
}

static bool sorts_only_by_columns(const struct clauses *clauses)
{
	struct span span = fragment_span(&clauses->sort);

	span.end = span_find(span, "LIMIT");
	for (const struct token *token = span.first; token < span.end; token++) {
		if (!is_column(clauses, token++))
			return false;
		if (token_is(token, "ASC DESC"))
			token++;
		if (token < span.end && !token_is(token, ","))
			return false;
	}
	return true;
}

/* Only inside the fence can an index give the order, so that a LIMIT ends the scan early. */
static int can_sort_inside_fence(const struct clauses *clauses, bool *result)
{
	struct column *first;
	int err;

	*result = false;
	if (!clauses->sort.count || !sorts_only_by_columns(clauses) ||
	    !projects_only_columns(clauses))
		return 0;
	first = clauses_find_column(clauses, fragment_span(&clauses->sort).first);
	err = view_examine_column(clauses->session, clauses->target->table, first);
	*result = first->traits & COLUMN_INDEXED;
	return err;
}

static bool projects_all_columns(const struct clauses *clauses)
{
	struct span span = fragment_span(&clauses->projection);

	for (struct token *token = span.first; token < span.end; token = token_skip(token))
		if (token_is(token, "*") && !token_ends_operand(token - 1))
			return true;
	return !clauses->projection.count;
}

/* A column that passes the fence is read for each row, so only those in use do. */
static void append_columns_in_use(const struct clauses *clauses, sqlite3_str *sql)
{
	const struct table *view = clauses->target->table;
	const char *separator = "";

	if (projects_all_columns(clauses)) {
		sqlite3_str_appendall(sql, "*");
		return;
	}
	for (size_t i = 0; i < view->nr_columns && !budget_is_spent(&clauses->session->budget); i++) {
		if (clauses_mention(clauses, view->columns[i].name)) {
			sqlite3_str_appendf(sql, "%s\"%w\"", separator, view->columns[i].name);
			separator = ", ";
		}
	}
	if (!*separator)
		sqlite3_str_appendall(sql, "1");
}

static void append_fence_for_subqueries(const struct clauses *clauses, sqlite3_str *sql)
{
	const char *name = clauses->target->table->name;

	if (clauses->has_subquery)
		sqlite3_str_appendf(sql, "WITH \"%w\" AS (SELECT * FROM main.\"%w\"" END_OF_FENCE " ",
				    name, name);
}

static int append_fenced_source(const struct clauses *clauses, const struct filter *filter,
				bool sorted, sqlite3_str *sql)
{
	const char *name = clauses->target->table->name;
	int err;

	sqlite3_str_appendall(sql, " FROM (SELECT ");
	append_columns_in_use(clauses, sql);
	sqlite3_str_appendf(sql, " FROM main.\"%w\"", name);
	append_conditions(sql, " WHERE ", filter->early);
	err = sorted ? append_order(clauses, sql) : 0;
	sqlite3_str_appendf(sql, END_OF_FENCE " \"%w\"", name);
	append_conditions(sql, " WHERE ", filter->late);
	return err;
}

/* SQLite computes the projection of a view with a LIMIT before it knows which rows stay. */
static bool needs_fence(const struct clauses *clauses, const struct filter *filter)
{
	return !is_empty(filter->late) ||
	       (clauses->target->table->traits & VIEW_HAS_LIMIT &&
		!(projects_only_columns(clauses) && sorts_only_by_columns(clauses)));
}

static int append_view_query(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	struct table *view = clauses->target->table;
	bool sorted = false;
	int err;

	err = view_examine(clauses->session, view) ?: filter_split(clauses, filter);
	append_fence_for_subqueries(clauses, sql);
	sqlite3_str_appendall(sql, "SELECT ");
	err = err ?: rewrite_projection(clauses, sql);
	if (err)
		return err;
	if (needs_fence(clauses, filter)) {
		err = can_sort_inside_fence(clauses, &sorted) ?:
		      append_fenced_source(clauses, filter, sorted, sql);
	} else {
		sqlite3_str_appendf(sql, " FROM main.\"%w\"", view->name);
		append_conditions(sql, " WHERE ", filter->early);
	}
	return err ?: sorted ? 0 : append_order(clauses, sql);
}

static int append_table_query(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	int err;

	sqlite3_str_appendall(sql, "SELECT ");
	err = rewrite_projection(clauses, sql);
	sqlite3_str_appendf(sql, " FROM \"%w\"", clauses->target->table->name);
	err = err ?: append_table_condition(clauses, filter, sql);
	return err ?: append_order(clauses, sql);
}

int select_append_query(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	int err = clauses->target->table->kind == TABLE_VIEW ?
		  append_view_query(clauses, filter, sql) : append_table_query(clauses, filter, sql);

	return err ?: append_limit(clauses, sql);
}

/* These values are equal for two rows only if the rows are the same, nulls included. */
static void append_row_identity(const struct table *view, sqlite3_str *sql)
{
	for (size_t i = 0; i < view->nr_columns; i++)
		sqlite3_str_appendf(sql, "%stypeof(\"%w\"), ifnull(\"%w\", 0) COLLATE BINARY",
				    i ? ", " : "", view->columns[i].name, view->columns[i].name);
}

int select_append_write_condition(struct clauses *clauses, struct filter *filter, sqlite3_str *sql)
{
	const struct table *table = clauses->target->table;
	int err;

	if (table->kind != TABLE_VIEW)
		return append_table_condition(clauses, filter, sql);
	err = filter_split(clauses, filter);
	append_conditions(sql, " WHERE ", filter->early);
	if (err || is_empty(filter->late))
		return err;

	/* A write cannot go to a subquery, so it matches the rows that a fenced query selects. */
	sqlite3_str_appendall(sql, is_empty(filter->early) ? " WHERE (" : " AND (");
	append_row_identity(table, sql);
	sqlite3_str_appendall(sql, ") IN (");
	append_fence_for_subqueries(clauses, sql);
	sqlite3_str_appendall(sql, "SELECT ");
	append_row_identity(table, sql);
	err = append_fenced_source(clauses, filter, false, sql);
	sqlite3_str_appendall(sql, ")");
	return err;
}
