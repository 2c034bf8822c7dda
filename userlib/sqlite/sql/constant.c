// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>

#include "sqlite/base/functions.h"
#include "sqlite/sql/compile.h"
#include "sqlite/sql/constant.h"
#include "sqlite/sql/rewrite.h"

#define CONSTANT_SIZE_MAX	(64 << 10)
#define CONSTANT_TOKENS_MAX	256

/* These take an operand away from a concatenation beside them. */
#define TIGHT_OPERATORS		"|| -> ->> ."

static bool is_repeatable_call(const struct token *token)
{
	const struct function *function;

	if (token->kind != TOKEN_WORD || !token_is(token + 1, "(") ||
	    rewrite_is_pattern_operator(token))
		return false;
	function = function_find(token->text, token->length);
	return function && !(function->flags & FUNCTION_RANDOM);
}

static bool is_constant_group(struct token *opener)
{
	if (opener->group_size > CONSTANT_TOKENS_MAX)
		return false;
	for (const struct token *token = opener; token < token_skip(opener); token++)
		if (!token_is_value(token) && !is_repeatable_call(token) && !token_is(token, "NULL") &&
		    (token->kind != TOKEN_SYMBOL || token_is(token, ".")))
			return false;
	return true;
}

/* Returns the end of the value or constant call at @token, or NULL. */
static struct token *skip_constant(struct token *token)
{
	if (token_is_value(token))
		return token + 1;
	return is_repeatable_call(token) && is_constant_group(token + 1) ? token_skip(token + 1) :
									   NULL;
}

/* Returns the end of the call or whole concatenation of constants at @first, or NULL. */
static struct token *find_end(struct token *first)
{
	struct token *end = skip_constant(first), *next;

	if (!end || token_is(first - 1, ". IN COLLATE AS"))
		return NULL;
	if (!token_is(first - 1, TIGHT_OPERATORS " - + ~"))
		while (token_is(end, "||") && (next = skip_constant(end + 1)) &&
		       !token_is(next, "."))
			end = next;
	return end - first > 1 ? end : NULL;
}

/* Sets *@value to a copy of the result, or leaves it NULL if the constant has to stay. */
static int evaluate(struct clauses *clauses, struct span span, sqlite3_value **value)
{
	struct session *session = clauses->session;
	sqlite3_str *sql = sqlite3_str_new(session->db);
	sqlite3_stmt *stmt = NULL;
	int err;

	sqlite3_str_appendall(sql, "SELECT ");
	err = rewrite_span(clauses, sql, span);
	if (err)
		sqlite3_free(sqlite3_str_finish(sql));
	err = err ?: compile_statement(clauses, NULL, sql, &stmt);
	err = err ?: session_step(session, stmt);
	if (err > 0) {
		/* A parameter would lose the mark by which JSON differs from text. */
		sqlite3_value *result = sqlite3_column_value(stmt, 0);

		if (!sqlite3_value_subtype(result))
			*value = sqlite3_value_dup(result);
		if (sqlite3_column_bytes(stmt, 0) > CONSTANT_SIZE_MAX) {
			sqlite3_value_free(*value);
			*value = NULL;
		}
	}
	sqlite3_finalize(stmt);
	budget_limit_statement(&session->budget, (struct statement_limits){});
	return err < 0 && budget_is_spent(&session->budget) ? err : 0;
}

/* Replaces @span with one parameter, and closes the gap. */
static void replace_with_parameter(struct clauses *clauses, struct span span, sqlite3_value *value)
{
	struct span selection = fragment_span(&clauses->selection);
	size_t nr_removed = span.end - span.first - 1;

	for (struct token *token = selection.first; token < span.first; token++)
		if (token_skip(token) > span.first)
			token->group_size -= nr_removed;
	memmove(span.first + 1, span.end, (selection.end + 1 - span.end) * sizeof(*span.end));
	clauses->selection.count -= nr_removed;

	clauses->constants[clauses->nr_constants++] = value;
	span.first->kind = TOKEN_PARAMETER;
	span.first->parameter = provlink_values_count(clauses->arguments) + clauses->nr_constants;
}

int constants_compute(struct clauses *clauses)
{
	struct token *token = fragment_span(&clauses->selection).first;
	unsigned int nr_tried = 0;

	while (token->kind != TOKEN_END && nr_tried < CONSTANTS_MAX) {
		struct span span = { token, find_end(token) };
		sqlite3_value *value = NULL;
		int err;

		if (!span.end) {
			token = token_is(token + 1, "SELECT VALUES WITH") ? token_skip(token) :
									    token + 1;
			continue;
		}
		nr_tried++;
		err = evaluate(clauses, span, &value);
		if (err)
			return err;
		if (value)
			replace_with_parameter(clauses, span, value);
		token = value ? token + 1 : span.end;
	}
	return 0;
}
