// SPDX-License-Identifier: MIT
#include <errno.h>
#include <math.h>
#include <string.h>

#include "sqlite/base/functions.h"
#include "sqlite/base/settings.h"
#include "sqlite/db/collation.h"
#include "sqlite/db/program.h"
#include "sqlite/sql/compile.h"

/*
 * SQLite asks whether to stop only between rows, so a long expression over one large value
 * would run to its end. Unless the SQL is short, its instructions times its largest
 * value must stay within what can be read in the time limit.
 */
#define SHORT_SQL_TOKENS	48
#define BYTES_PER_MS		(INT64_C(4) << 20)
#define VALUE_SIZE_MIN		(64 << 10)

/*
 * A full-text query is a value, and SQLite walks its terms by recursion and compares
 * them with each other. Each term takes several small allocations, so those are limited.
 * A write needs many more of them, for the words of the row that it indexes.
 */
#define QUERY_BLOCKS_MAX	50000
#define WRITE_BLOCKS_MAX	1000000
#define SET_RANK_BLOCKS_MAX	3000

/* Since 3.45, a blob can hold JSON that is nested without limit, in five bytes a level. */
#define FIRST_WITH_JSONB	3045000
#define JSONB_SIZE_MAX		(2 << 20)

/* A JSON function searches its document once for each path, so there values count too. */
static int64_t count_operations(const struct clauses *clauses, const struct fragment *fragment)
{
	bool counts_values = clauses->report.function_flags & FUNCTION_READS_JSON;
	struct span span = fragment_span(fragment);
	int64_t count = 0;

	for (const struct token *token = span.first; token < span.end; token++)
		count += (counts_values || !token_is_value(token)) &&
			 token->kind != TOKEN_EXACT_NAME && *token->text != ',';
	return count;
}

static bool is_short(const struct clauses *clauses)
{
	int64_t count = count_operations(clauses, &clauses->projection) +
			count_operations(clauses, &clauses->selection) +
			count_operations(clauses, &clauses->sort);

	return !clauses->has_subquery &&
	       count + clauses->totals.nr_repeated_parameters <= SHORT_SQL_TOKENS;
}

static bool token_contains(const struct token *token, const char *part)
{
	for (size_t i = 0; i + strlen(part) <= token->length; i++)
		if (!sqlite3_strnicmp(token->text + i, part, strlen(part)))
			return true;
	return false;
}

/* A CAST makes a blob if its type has "blob" in it, or is empty. */
static bool is_cast_to_blob(struct token *token)
{
	struct span type;

	if (!token_is(token, "CAST") || !token_is(token + 1, "("))
		return false;
	type.end = token_skip(token + 1) - 1;
	type.first = span_find((struct span){ token + 2, type.end }, "AS") + 1;
	for (token = type.first; token < type.end; token++)
		if (token_contains(token, "blob"))
			return true;
	return type.first >= type.end;
}

static bool fragment_makes_blobs(const struct clauses *clauses, const struct fragment *fragment)
{
	struct span span = fragment_span(fragment);

	for (struct token *token = span.first; token < span.end; token++)
		if (is_cast_to_blob(token) || token_spells(token, "unhex") ||
		    (clauses->has_subquery && token_contains(token, "jsonb_")))
			return true;
	return false;
}

static bool can_forge_jsonb(const struct clauses *clauses)
{
	if (!(clauses->report.function_flags & FUNCTION_READS_JSON) ||
	    sqlite3_libversion_number() < FIRST_WITH_JSONB)
		return false;
	for (size_t i = 0; i < provlink_values_count(clauses->arguments); i++)
		if (provlink_values_at(clauses->arguments, i)->type == PROVLINK_BLOB)
			return true;
	return fragment_makes_blobs(clauses, &clauses->projection) ||
	       fragment_makes_blobs(clauses, &clauses->selection) ||
	       fragment_makes_blobs(clauses, &clauses->sort);
}

static int find_value_size(const struct clauses *clauses, sqlite3_stmt *stmt, int64_t *size)
{
	struct program program = {};
	int err;

	*size = INT64_MAX;
	if (!is_short(clauses)) {
		err = program_describe(clauses->session, sqlite3_sql(stmt), &program);
		if (err)
			return err;
		*size = BYTES_PER_MS * (settings.time_limit_ms > 1000 ? settings.time_limit_ms : 1000) /
			(program.nr_value_steps + clauses->totals.nr_repeated_parameters);
	}
	if (*size > JSONB_SIZE_MAX && can_forge_jsonb(clauses))
		*size = JSONB_SIZE_MAX;
	if (*size < VALUE_SIZE_MIN)
		*size = VALUE_SIZE_MIN;
	return 0;
}

/* A condition on FTS5's rank can make it call snippet(), and that call has no guard. */
static bool can_set_rank(const struct clauses *clauses)
{
	struct span projection = fragment_span(&clauses->projection);

	for (const struct token *token = projection.first; token < projection.end; token++)
		if (token_spells(token, "rank") && token + 1 < projection.end &&
		    !token_is(token + 1, ", ("))
			return true;
	return span_mentions(fragment_span(&clauses->selection), "rank") ||
	       (clauses->has_subquery && clauses_mention(clauses, "rank"));
}

static int64_t most_blocks(const struct clauses *clauses, sqlite3_stmt *stmt)
{
	if (!sqlite3_stmt_readonly(stmt))
		return WRITE_BLOCKS_MAX;
	if (clauses->target->table->kind == TABLE_VIRTUAL && can_set_rank(clauses))
		return SET_RANK_BLOCKS_MAX;
	return QUERY_BLOCKS_MAX;
}

static int set_limits(const struct clauses *clauses, sqlite3_stmt *stmt)
{
	enum table_kind kind = clauses->target->table->kind;
	bool can_search = (kind == TABLE_VIRTUAL || kind == TABLE_VIEW) &&
			  (clauses->selection.count || clauses->has_subquery);
	struct statement_limits limits = {
		.has_slow_steps = can_search || clauses->report.calls_functions ||
				  clauses->has_subquery,
	};
	int64_t nr_tokens = clauses->projection.count + clauses->selection.count +
			    clauses->sort.count;
	int err = find_value_size(clauses, stmt, &limits.value_size);

	/* SQLite may compile the statement again once it knows the arguments. */
	if (can_search)
		limits.new_blocks = most_blocks(clauses, stmt) +
				    (provlink_values_count(clauses->arguments) ? nr_tokens : 0);
	budget_limit_statement(&clauses->session->budget, limits);
	return err;
}

static int bind_value(sqlite3_stmt *stmt, int index, const struct provlink_value *value)
{
	sqlite3_destructor_type keep = sqlite3_stmt_readonly(stmt) ? SQLITE_TRANSIENT :
								     SQLITE_STATIC;
	/* SQLite takes a null pointer for NULL, also with no bytes. */
	const char *data = value->data ?: "";

	switch (value->type) {
	case PROVLINK_INTEGER:
		return sqlite3_bind_int64(stmt, index, value->integer);
	case PROVLINK_REAL:
		return sqlite3_bind_double(stmt, index, value->real);
	case PROVLINK_TEXT:
		return sqlite3_bind_text64(stmt, index, data, value->length, keep, SQLITE_UTF8);
	case PROVLINK_BLOB:
		return sqlite3_bind_blob64(stmt, index, data, value->length, keep);
	default:
		return sqlite3_bind_null(stmt, index);
	}
}

/* Binds @values from the parameter *@index on, as far as the statement has parameters. */
static int bind_values(struct session *session, sqlite3_stmt *stmt, int *index,
		       const struct provlink_values *values)
{
	for (size_t i = 0; i < provlink_values_count(values); i++, ++*index) {
		const struct provlink_value *value = provlink_values_at(values, i);
		int rc = SQLITE_OK;

		if (value->type == PROVLINK_REAL && isnan(value->real))
			return session_fail(session, -EINVAL, "SQLite has no NaN; use a null");
		if (!budget_allows_value(&session->budget, value->length))
			return session_fail_memory(session);
		if (*index <= sqlite3_bind_parameter_count(stmt))
			rc = bind_value(stmt, *index, value);
		if (rc)
			return session_fail_sql(session, session->db, rc);
	}
	return 0;
}

static int bind_all(const struct clauses *clauses, const struct provlink_values *values,
		    sqlite3_stmt *stmt)
{
	struct session *session = clauses->session;
	int index = 1, rc = SQLITE_OK, err;

	err = bind_values(session, stmt, &index, values);
	index = clauses->nr_values + 1;
	err = err ?: bind_values(session, stmt, &index, clauses->arguments);
	if (err)
		return err;
	for (unsigned int i = 0; i < clauses->nr_constants && !rc; i++, index++)
		if (index <= sqlite3_bind_parameter_count(stmt))
			rc = sqlite3_bind_value(stmt, index, clauses->constants[i]);
	return rc ? session_fail_sql(session, session->db, rc) : 0;
}

int compile_statement(const struct clauses *clauses, const struct provlink_values *values,
		      sqlite3_str *sql, sqlite3_stmt **stmt)
{
	struct session *session = clauses->session;
	int err;

	err = session_prepare(session, sql, stmt);
	err = err ?: collations_check_statement(session, *stmt);
	err = err ?: set_limits(clauses, *stmt);
	err = err ?: bind_all(clauses, values, *stmt);
	if (err) {
		sqlite3_finalize(*stmt);
		*stmt = NULL;
	}
	return err;
}
