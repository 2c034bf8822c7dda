// SPDX-License-Identifier: MIT
#include "sqlite/base/functions.h"
#include "sqlite/sql/compile.h"
#include "sqlite/sql/constant.h"
#include "sqlite/sql/filter.h"
#include "sqlite/sql/rewrite.h"
#include "sqlite/sql/view.h"

/* Each call and each level of parentheses can hold another copy of a hidden value. */
#define EARLY_CALLS_MAX		4
#define EARLY_DEPTH_MAX		8

/* No name can be spelt like one of these without quotes. */
#define HARMLESS_KEYWORDS	"AND OR NOT IS IN BETWEEN NULL ISNULL NOTNULL DISTINCT FROM ESCAPE"
#define FALLIBLE_OPERATORS	"|| -> ->>"

struct splitter {
	struct clauses *clauses;
	unsigned int nr_calls;
	bool has_match;		/* in the current condition */
	int err;
};

static bool is_view(const struct splitter *splitter)
{
	return splitter->clauses->target->table->kind == TABLE_VIEW;
}

static bool has_trait(struct splitter *splitter, struct column *column, enum column_trait trait)
{
	struct clauses *clauses = splitter->clauses;

	if (!is_view(splitter))
		return true;
	splitter->err = splitter->err ?: view_examine_column(clauses->session,
							     clauses->target->table, column);
	return column->traits & trait;
}

/*
 * In a join, SQLite reads a full-text query only once some row has led to the full-text
 * table. Trying the query on that table alone makes its errors independent of the rows.
 */
static int try_search(struct clauses *clauses, const struct column *column, struct token *query)
{
	struct session *session = clauses->session;
	sqlite3_str *sql = sqlite3_str_new(session->db);
	sqlite3_stmt *stmt = NULL;
	int err;

	sqlite3_str_appendall(sql, "SELECT 1");
	err = view_append_origin(session, clauses->target->table, column, sql);
	sqlite3_str_appendall(sql, " MATCH ");
	clauses_append_token(clauses, sql, query);
	if (err)
		sqlite3_free(sqlite3_str_finish(sql));
	err = err ?: compile_statement(clauses, NULL, sql, &stmt);
	err = err ?: session_step(session, stmt);
	sqlite3_finalize(stmt);
	budget_limit_statement(&session->budget, (struct statement_limits){});
	return err < 0 ? err : 0;
}

/* The caller of filter_split() checks that a full-text table handles each early MATCH. */
static bool is_early_match(struct splitter *splitter, struct column *column, struct token *match)
{
	if (!token_is_value(match + 1) ||
	    (match[2].kind != TOKEN_END && !token_is(match + 2, ") AND OR")) ||
	    !has_trait(splitter, column, COLUMN_SEARCHABLE))
		return false;
	if (is_view(splitter))
		splitter->err = splitter->err ?: try_search(splitter->clauses, column, match + 1);
	splitter->has_match = true;
	return true;
}

static bool is_early_call(struct splitter *splitter, const struct token *name)
{
	const struct function *function = function_find(name->text, name->length);

	return (token_is(name, "CAST") || (function && function->flags & FUNCTION_NEVER_FAILS)) &&
	       ++splitter->nr_calls <= EARLY_CALLS_MAX;
}

static bool is_row_id(const struct splitter *splitter, const struct token *token)
{
	for (const char *const *name = rowid_names; *name && !is_view(splitter); name++)
		if (token_spells(token, *name))
			return true;
	return false;
}

/* A name that is no column can be the alias of any expression in the projection. */
static bool is_early_name(struct splitter *splitter, struct token *token)
{
	struct clauses *clauses = splitter->clauses;
	struct column *column;

	if (token_is(token + 1, ".") || token_is(token - 1, "COLLATE AS"))
		return true;
	column = clauses_find_column(clauses, token);
	if (column && token_is(token + 1, "MATCH"))
		return is_early_match(splitter, column, token + 1);
	if (column)
		return has_trait(splitter, column, COLUMN_COMPARABLE);
	if (token_is(token, "TRUE FALSE"))
		return !span_mentions(fragment_span(&clauses->projection),
				      token_is(token, "TRUE") ? "true" : "false");
	return token_is(token, "CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP") ||
	       is_row_id(splitter, token);
}

static bool is_early_token(struct splitter *splitter, struct token *token)
{
	struct clauses *clauses = splitter->clauses;

	if (token_starts_subquery(token))
		return false;
	if (token->kind == TOKEN_SYMBOL)
		return !token_is(token, FALLIBLE_OPERATORS);
	/* After a dot, a string is a name. */
	if (token_is_value(token) && !token_is(token - 1, "."))
		return true;
	if (token_is(token, HARMLESS_KEYWORDS) || token_is(token, "COLLATE AS"))
		return true;
	/* The column before a MATCH has been checked with it. */
	if (rewrite_is_pattern_operator(token) && token_is(token, "MATCH"))
		return token[-1].kind != TOKEN_STRING && clauses_find_column(clauses, token - 1) &&
		       !token_is(token - 1, "NOT") && !token_is(token - 2, "COLLATE AS");
	if (rewrite_is_pattern_operator(token))
		return rewrite_is_quick_pattern(clauses, token);
	if (token_is(token + 1, "("))
		return token->kind == TOKEN_WORD && is_early_call(splitter, token);
	return is_early_name(splitter, token);
}

static bool is_early(struct splitter *splitter, struct span condition)
{
	int depth = 0;

	splitter->has_match = false;
	for (struct token *token = condition.first; token < condition.end; token++) {
		depth += token_is(token, "(") - token_is(token, ")");
		if (depth > EARLY_DEPTH_MAX || !is_early_token(splitter, token))
			return false;
	}
	return true;
}

/* Returns the AND that ends the first condition of @span, or @span.end. */
static struct token *find_end_of_condition(struct span span)
{
	unsigned int nr_betweens = 0;

	for (struct token *token = span.first; token < span.end; token = token_skip(token)) {
		if (token_is(token, "BETWEEN"))
			nr_betweens++;
		else if (token_is(token, "AND") && !nr_betweens--)
			return token;
	}
	return span.end;
}

static int add_condition(struct splitter *splitter, struct filter *filter, struct span condition)
{
	bool early = is_early(splitter, condition);
	sqlite3_str *sql = early ? filter->early : filter->late;
	int err;

	filter->has_early_match |= early && splitter->has_match;
	sqlite3_str_appendall(sql, sqlite3_str_length(sql) ? " AND (" : "(");
	err = splitter->err ?: rewrite_span(splitter->clauses, sql, condition);
	sqlite3_str_appendall(sql, ")");
	return err;
}

static bool is_parenthesized(struct span span)
{
	return token_is(span.first, "(") && token_skip(span.first) == span.end &&
	       !token_is(span.first + 1, "SELECT VALUES WITH");
}

/* The depth of the recursion is at most that of the parentheses, which is limited. */
static int add_conditions(struct splitter *splitter, struct filter *filter, struct span span)
{
	int err = 0;

	while (is_parenthesized(span))
		span = (struct span){ span.first + 1, span.end - 1 };
	if (span_find(span, "OR") != span.end || find_end_of_condition(span) == span.end)
		return add_condition(splitter, filter, span);
	while (span.first < span.end && !err) {
		struct span condition = { span.first, find_end_of_condition(span) };

		err = add_conditions(splitter, filter, condition);
		span.first = condition.end + 1;
	}
	return err;
}

int filter_split(struct clauses *clauses, struct filter *filter)
{
	struct session *session = clauses->session;
	struct splitter splitter = { .clauses = clauses };
	int err;

	*filter = (struct filter){
		.early = sqlite3_str_new(session->db),
		.late = sqlite3_str_new(session->db),
	};
	if (!clauses->selection.count)
		return 0;
	clauses->is_reordered = true;
	err = constants_compute(clauses);
	err = err ?: add_conditions(&splitter, filter, fragment_span(&clauses->selection));
	if (!err && (sqlite3_str_errcode(filter->early) || sqlite3_str_errcode(filter->late)))
		return session_fail_memory(session);
	return err;
}

void filter_clear(struct filter *filter)
{
	sqlite3_free(sqlite3_str_finish(filter->early));
	sqlite3_free(sqlite3_str_finish(filter->late));
	*filter = (struct filter){};
}
