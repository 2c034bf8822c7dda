// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "sqlite/base/functions.h"
#include "sqlite/sql/clauses.h"

/* These formats of FTS4's matchinfo() describe only the query and the current row. */
#define MATCHINFO_OF_ROW	"pclsyb"

struct column *clauses_find_column(const struct clauses *clauses, const struct token *token)
{
	const struct table *table = clauses->target->table;

	for (size_t i = 0; i < table->nr_columns; i++)
		if (token_spells(token, table->columns[i].name))
			return &table->columns[i];
	return NULL;
}

bool clauses_mention(const struct clauses *clauses, const char *name)
{
	return span_mentions(fragment_span(&clauses->projection), name) ||
	       span_mentions(fragment_span(&clauses->selection), name) ||
	       span_mentions(fragment_span(&clauses->sort), name);
}

const char *clauses_known_text(const struct clauses *clauses, const struct token *token,
			       size_t *length)
{
	size_t nr_arguments = provlink_values_count(clauses->arguments);
	const struct provlink_value *argument;
	sqlite3_value *constant;

	if (token->kind == TOKEN_STRING) {
		*length = token->length - 2;
		return token->text + 1;
	}
	if (token->kind != TOKEN_PARAMETER)
		return NULL;
	if (token->parameter <= nr_arguments) {
		argument = provlink_values_at(clauses->arguments, token->parameter - 1);
		*length = argument->length;
		return argument->type == PROVLINK_TEXT ? argument->data : NULL;
	}
	constant = clauses->constants[token->parameter - nr_arguments - 1];
	if (sqlite3_value_type(constant) != SQLITE_TEXT)
		return NULL;
	*length = sqlite3_value_bytes(constant);
	return (const char *)sqlite3_value_text(constant);
}

void clauses_append_token(const struct clauses *clauses, sqlite3_str *sql,
			  const struct token *token)
{
	/* The white space is part of the name that SQLite gives to a computed column. */
	sqlite3_str_append(sql, token->text - token->nr_blanks, token->nr_blanks);
	if (token->kind == TOKEN_EXACT_NAME)
		sqlite3_str_appendf(sql, "\"%.*w\"", (int)token->length, token->text);
	else if (token->kind != TOKEN_PARAMETER)
		sqlite3_str_append(sql, token->text, token->length);
	else if (token->length == 1 && !clauses->is_reordered)
		sqlite3_str_appendall(sql, "?");
	else
		sqlite3_str_appendf(sql, "?%u", clauses->nr_values + token->parameter);
}

static int append_sql(struct clauses *clauses, struct fragment *fragment, const char *text)
{
	return fragment_append(clauses->session, &clauses->totals, fragment, text);
}

/* A column's exact name is never SQL, whatever it looks like. */
static int append_name_or_sql(struct clauses *clauses, struct fragment *fragment, const char *text)
{
	if (table_has_column(clauses->target->table, text))
		return fragment_append_name(clauses->session, fragment, text, strlen(text));
	return append_sql(clauses, fragment, text);
}

static int read_projection(struct clauses *clauses, const struct provlink_params *params)
{
	/* The commas do not count towards the length of the client's SQL. */
	struct fragment_totals uncounted = {};
	int err = 0;

	for (size_t i = 0; i < provlink_params_column_count(params) && !err; i++) {
		if (i)
			err = fragment_append(clauses->session, &uncounted, &clauses->projection,
					      ",");
		err = err ?: append_name_or_sql(clauses, &clauses->projection,
						provlink_params_column(params, i));
	}
	return err;
}

static int read_sort(struct clauses *clauses, const struct paging *paging)
{
	const char *text = paging->sort ?: paging->sort_columns;
	int err = text ? append_name_or_sql(clauses, &clauses->sort, text) : 0;
	struct span sort;

	if (!err && text && !paging->sort && paging->ignores_case)
		err = append_sql(clauses, &clauses->sort, " COLLATE NOCASE");
	if (!err && text && !paging->sort && paging->descending)
		err = append_sql(clauses, &clauses->sort, " DESC");

	clauses->limit = paging->limit;
	clauses->offset = paging->offset;
	sort = fragment_span(&clauses->sort);
	if (!err && (paging->limit != PAGING_NOT_GIVEN || paging->offset != PAGING_NOT_GIVEN) &&
	    span_find(sort, "LIMIT") != sort.end)
		return session_fail(clauses->session, -EINVAL,
				    "the sort order has a LIMIT, so the URI and the extras can have no limit or offset");
	return err;
}

static void append_clause(const struct clauses *clauses, sqlite3_str *sql, const char *before,
			  const struct fragment *fragment, const char *after)
{
	struct span span = fragment_span(fragment);

	if (!fragment->count)
		return;
	sqlite3_str_appendall(sql, before);
	for (const struct token *token = span.first; token < span.end; token++)
		clauses_append_token(clauses, sql, token);
	sqlite3_str_appendall(sql, after);
}

/* This subquery has the table's columns, and stands for the table in the sandbox. */
static void append_stand_in(const struct clauses *clauses, sqlite3_str *sql)
{
	const struct table *table = clauses->target->table;

	sqlite3_str_appendall(sql, "(SELECT ");
	for (size_t i = 0; i < table->nr_columns; i++)
		sqlite3_str_appendf(sql, "%sNULL AS \"%w\"", i ? ", " : "", table->columns[i].name);
	for (const char *const *name = rowid_names; table->rowid && *name; name++)
		if (!table_has_column(table, *name) && clauses_mention(clauses, *name))
			sqlite3_str_appendf(sql, ", NULL AS %s", *name);
	sqlite3_str_appendall(sql, ")");
}

static int compile_in_sandbox(struct clauses *clauses)
{
	sqlite3_str *sql = sqlite3_str_new(clauses->session->db);
	const struct target *target = clauses->target;
	int err;

	/* A subquery can name what WITH defines, but not an alias. */
	if (!target->has_row) {
		sqlite3_str_appendf(sql, "WITH \"%w\" AS ", target->table->name);
		append_stand_in(clauses, sql);
	}
	sqlite3_str_appendall(sql, clauses->projection.count ? "SELECT " : "SELECT *");
	append_clause(clauses, sql, "", &clauses->projection, "");
	sqlite3_str_appendall(sql, " FROM ");
	if (target->has_row)
		append_stand_in(clauses, sql);
	sqlite3_str_appendf(sql, " \"%w\"", target->table->name);
	append_clause(clauses, sql, " WHERE (", &clauses->selection, ")");
	append_clause(clauses, sql, " ORDER BY ", &clauses->sort, "");

	err = sandbox_check(clauses->session, sql, &clauses->report);
	if (err == -EACCES)
		return session_fail(clauses->session, err,
				    "a subquery can reach only the %s that the URI names",
				    target->has_row ? "row" : "table");
	return err;
}

static bool is_matchinfo_of_row(const struct clauses *clauses, const struct token *name)
{
	const struct token *format = name + name[1].group_size;
	size_t length;
	const char *text = clauses_known_text(clauses, format, &length);

	return token_spells(name, "matchinfo") && token_is(format - 1, ",") && text &&
	       strspn(text, MATCHINFO_OF_ROW) >= length;
}

static bool reads_all_rows(const struct clauses *clauses, const struct token *token)
{
	const struct column *column;

	if (token_is(token + 1, "("))
		return token_spells(token, "bm25") ||
		       (token_spells(token, "matchinfo") && !is_matchinfo_of_row(clauses, token));
	if (!token_spells(token, "rank") ||
	    (token->kind == TOKEN_STRING && !token_is(token - 1, ".")))
		return false;
	column = clauses_find_column(clauses, token);
	return column && column->is_hidden;
}

static int scan_fragment(struct clauses *clauses, const struct fragment *fragment)
{
	const struct target *target = clauses->target;
	bool hides_rows = target->has_row || target->table->kind == TABLE_VIEW;
	struct span span = fragment_span(fragment);

	for (const struct token *token = span.first; token < span.end; token++) {
		clauses->has_subquery |= token_starts_subquery(token);
		if (hides_rows && reads_all_rows(clauses, token))
			return session_fail(clauses->session, -EACCES,
					    "%.*s tells of other rows, so it is not permitted %s",
					    (int)token->length, token->text,
					    target->has_row ? "under a /ROWID" : "on a view");
	}
	return 0;
}

static int check(struct clauses *clauses)
{
	size_t nr_arguments = provlink_values_count(clauses->arguments);
	size_t nr_parameters = clauses->totals.last_parameter;
	bool is_empty = !clauses->projection.count && !clauses->selection.count &&
			!clauses->sort.count;
	int err = is_empty ? 0 : compile_in_sandbox(clauses);

	if (!err && nr_parameters != nr_arguments)
		return session_fail(clauses->session, -EINVAL,
				    "the selection takes %zu argument%s, not %zu", nr_parameters,
				    nr_parameters == 1 ? "" : "s", nr_arguments);
	err = err ?: scan_fragment(clauses, &clauses->projection);
	err = err ?: scan_fragment(clauses, &clauses->selection);
	return err ?: scan_fragment(clauses, &clauses->sort);
}

int clauses_read(struct session *session, const struct target *target,
		 const struct provlink_params *params, const struct paging *paging,
		 struct clauses *clauses)
{
	const char *selection = provlink_params_where(params);
	int err;

	*clauses = (struct clauses){
		.session = session,
		.target = target,
		.projection.kind = FRAGMENT_PROJECTION,
		.selection.kind = FRAGMENT_SELECTION,
		.sort.kind = FRAGMENT_SORT,
		.limit = PAGING_NOT_GIVEN,
		.offset = PAGING_NOT_GIVEN,
		.arguments = provlink_params_arguments(params),
	};
	err = read_projection(clauses, params);
	if (!err && !fragment_is_blank(selection))
		err = append_sql(clauses, &clauses->selection, selection);
	if (!err && paging)
		err = read_sort(clauses, paging);
	return err ?: check(clauses);
}

void clauses_clear(struct clauses *clauses)
{
	fragment_clear(&clauses->projection);
	fragment_clear(&clauses->selection);
	fragment_clear(&clauses->sort);
	while (clauses->nr_constants)
		sqlite3_value_free(clauses->constants[--clauses->nr_constants]);
}
