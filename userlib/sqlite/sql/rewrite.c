// SPDX-License-Identifier: MIT
#include <string.h>

#include "common/array.h"
#include "sqlite/db/guard.h"
#include "sqlite/sql/rewrite.h"

/* SQLite's own LIKE gets patterns up to this length, with this much after a wildcard. */
#define PATTERN_MAX		4096
#define PATTERN_TAIL_MAX	24

/* An operand of LIKE, or a whole LIKE, ends at these and at the end of its clause. */
#define BEFORE_OPERAND	"( , AND OR NOT WHEN THEN ELSE"
#define AFTER_PATTERN	") , AND OR WHEN THEN ELSE END AS ASC DESC LIMIT"

#define FTS5_SNIPPET_ARGUMENTS	6

struct writer {
	const struct clauses *clauses;
	sqlite3_str *sql;
	bool in_subquery;
	unsigned int nr_guards;
};

static void write_span(struct writer *writer, struct span span);

static const struct token *before_operator(const struct token *operator)
{
	return token_is(operator - 1, "NOT") ? operator - 2 : operator - 1;
}

bool rewrite_is_pattern_operator(const struct token *token)
{
	return token->is_operator && token_is(token, "LIKE GLOB MATCH");
}

static bool is_in_list_or_end(const struct token *token, const char *list)
{
	return token->kind == TOKEN_END || token_is(token, list);
}

/* Returns the length of the pattern from its first wildcard on, or SIZE_MAX if it is unknown. */
static size_t pattern_tail(const struct clauses *clauses, const struct token *operator)
{
	const char *wildcards = token_is(operator, "LIKE") ? "%_" : "*?[";
	const struct token *next = operator + 2;
	size_t length, head = 0, escape_length;
	const char *pattern = clauses_known_text(clauses, operator + 1, &length), *escape;

	if (!pattern || length > PATTERN_MAX)
		return SIZE_MAX;
	if (token_is(next, "ESCAPE")) {
		escape = clauses_known_text(clauses, next + 1, &escape_length);
		if (!escape || escape_length != 1 || !*escape)
			return SIZE_MAX;
		next += 2;
	} else {
		escape = "";
	}
	if (!is_in_list_or_end(next, AFTER_PATTERN))
		return SIZE_MAX;
	while (head < length && (pattern[head] == *escape || !strchr(wildcards, pattern[head])))
		head += *escape && pattern[head] == *escape ? 2 : 1;
	return head < length ? length - head : 0;
}

/* A client can compute a value as large as the memory limit, but cannot choose a stored one. */
static bool is_stored_value(const struct clauses *clauses, const struct token *last)
{
	const struct token *before = token_is(last - 1, ".") ? last - 3 : last - 1;

	return last->kind != TOKEN_STRING && clauses_find_column(clauses, last) &&
	       is_in_list_or_end(before, BEFORE_OPERAND);
}

bool rewrite_is_quick_pattern(const struct clauses *clauses, struct token *operator)
{
	size_t tail = pattern_tail(clauses, operator);

	return tail <= 1 ||
	       (tail <= PATTERN_TAIL_MAX && is_stored_value(clauses, before_operator(operator)));
}

/* An ESCAPE belongs to the nearest operator before it that can have one. */
static bool has_escape(struct token *operator)
{
	struct token *token = operator + 1;

	while (!is_in_list_or_end(token, ") , AND OR WHEN THEN ELSE ESCAPE") &&
	       !rewrite_is_pattern_operator(token))
		token = token_skip(token);
	return token_is(token, "ESCAPE");
}

static void write_token(struct writer *writer, const struct token *token)
{
	clauses_append_token(writer->clauses, writer->sql, token);
}

static void write_guard(struct writer *writer, const char *text)
{
	writer->nr_guards++;
	sqlite3_str_appendall(writer->sql, text);
}

static void write_pattern_operator(struct writer *writer, struct token *operator)
{
	if (writer->in_subquery ? pattern_tail(writer->clauses, operator) <= 1 :
				  rewrite_is_quick_pattern(writer->clauses, operator))
		write_token(writer, operator);
	else if (token_is(operator, "GLOB"))
		write_guard(writer, GUARD_GLOB);
	else
		write_guard(writer, has_escape(operator) ? GUARD_LIKE_WITH_ESCAPE : GUARD_LIKE);
}

/* Returns argument @index of the call that starts at @name. It is empty if there is none. */
static struct span argument_of(struct token *name, unsigned int index)
{
	struct span rest = { name + 2, token_skip(name + 1) - 1 };

	for (; index && rest.first < rest.end; index--)
		rest.first = span_find(rest, ",") + 1;
	if (rest.first >= rest.end)
		return (struct span){ rest.end, rest.end };
	return (struct span){ rest.first, span_find(rest, ",") };
}

static bool is_short_text(const struct writer *writer, struct span argument, size_t length_limit)
{
	size_t length;

	return argument.end - argument.first == 1 &&
	       clauses_known_text(writer->clauses, argument.first, &length) && length < length_limit;
}

/* Only %c can repeat for long, and only with a precision. */
static bool is_quick_format(const struct writer *writer, struct span format)
{
	const char *text;
	size_t length;

	if (format.end - format.first != 1)
		return false;
	text = clauses_known_text(writer->clauses, format.first, &length);
	return text && !(memchr(text, 'c', length) && memchr(text, '.', length));
}

/* Returns the name of the function if the call at @name needs its guard, or else NULL. */
static const char *guarded_name(const struct writer *writer, struct token *name)
{
	/* A call is quick if its second argument is missing, or is shorter than this. */
	static const struct {
		const char *name;
		size_t quick_length;
	} functions[] = {
		{ "instr", 64 }, { "replace", 64 }, { "unhex", 8 },
		{ "trim", 8 }, { "ltrim", 8 }, { "rtrim", 8 },
		{ "like", 0 }, { "glob", 0 }, { "json_pretty", 0 },
	};

	if (token_spells(name, "printf") || token_spells(name, "format"))
		return is_quick_format(writer, argument_of(name, 0)) ? NULL : "printf";
	for (size_t i = 0; i < ARRAY_SIZE(functions); i++) {
		struct span second;

		if (!token_spells(name, functions[i].name))
			continue;
		second = argument_of(name, 1);
		if (second.first < second.end &&
		    !is_short_text(writer, second, functions[i].quick_length))
			return functions[i].name;
	}
	return NULL;
}

static bool creates_json_paths(const struct token *name)
{
	static const char *const functions[] = {
		"json_set", "json_insert", "json_array_insert",
		"jsonb_set", "jsonb_insert", "jsonb_array_insert",
	};

	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (token_spells(name, functions[i]))
			return true;
	return false;
}

/* Writes the call at @name, whose second, fourth and later even arguments are paths. */
static void write_json_call(struct writer *writer, struct token *name)
{
	struct span rest = { name + 2, token_skip(name + 1) - 1 };

	write_token(writer, name);
	write_token(writer, name + 1);
	for (bool is_path = false; rest.first <= rest.end; is_path = !is_path) {
		struct span argument = { rest.first, span_find(rest, ",") };
		bool guarded = is_path && !is_short_text(writer, argument, JSON_PATH_STEPS_MAX);

		if (guarded)
			write_guard(writer, GUARD_JSON_PATH "(");
		write_span(writer, argument);
		if (guarded)
			sqlite3_str_appendall(writer->sql, ")");
		write_token(writer, argument.end);
		rest.first = argument.end + 1;
	}
}

/* SQLite computes the guard with the last argument, and so before it calls snippet(). */
static bool write_snippet_call(struct writer *writer, struct token *name)
{
	struct span table = argument_of(name, 0);
	struct span last = argument_of(name, FTS5_SNIPPET_ARGUMENTS - 1);

	while (token_is(table.first, "(") && token_skip(table.first) == table.end)
		table = (struct span){ table.first + 1, table.end - 1 };
	/* SQLite refuses the call unless its first argument is a name. */
	if (last.first == last.end || table.first->kind == TOKEN_PARAMETER ||
	    (table.first + 1 != table.end &&
	     (table.first + 3 != table.end || !token_is(table.first + 1, "."))))
		return false;
	write_token(writer, name);
	write_token(writer, name + 1);
	write_span(writer, (struct span){ name + 2, last.first });
	write_guard(writer, " CASE WHEN " GUARD_SNIPPET "(");
	write_span(writer, table);
	sqlite3_str_appendall(writer->sql, ") THEN ");
	write_span(writer, last);
	sqlite3_str_appendall(writer->sql, " END");
	write_span(writer, (struct span){ last.end, token_skip(name + 1) });
	return true;
}

/* Writes the call at @name, or only the name. Returns the first token that is left to write. */
static struct token *write_call(struct writer *writer, struct token *name)
{
	const char *guarded = guarded_name(writer, name);

	if (creates_json_paths(name)) {
		write_json_call(writer, name);
		return token_skip(name + 1);
	}
	if (token_spells(name, "snippet") && write_snippet_call(writer, name))
		return token_skip(name + 1);
	if (guarded) {
		write_guard(writer, " " GUARD_PREFIX);
		sqlite3_str_appendall(writer->sql, guarded);
	} else {
		write_token(writer, name);
	}
	return name + 1;
}

static struct token *write_subquery(struct writer *writer, struct token *opener)
{
	struct token *end = token_skip(opener);

	writer->in_subquery = true;
	write_span(writer, (struct span){ opener, end });
	writer->in_subquery = false;
	return end;
}

/* The depth of the recursion is at most that of the parentheses, which is limited. */
static void write_span(struct writer *writer, struct span span)
{
	struct token *token = span.first;

	while (token < span.end) {
		if (token->is_operator && token_is(token, "LIKE GLOB"))
			write_pattern_operator(writer, token++);
		else if (!writer->in_subquery && token_is(token, "(") &&
			 token_is(token + 1, "SELECT VALUES WITH"))
			token = write_subquery(writer, token);
		else if (token->kind != TOKEN_SYMBOL && token_is(token + 1, "("))
			token = write_call(writer, token);
		else
			write_token(writer, token++);
	}
}

int rewrite_span(const struct clauses *clauses, sqlite3_str *sql, struct span span)
{
	struct writer writer = { .clauses = clauses, .sql = sql };

	write_span(&writer, span);
	return writer.nr_guards ? guards_define(clauses->session) : 0;
}

static bool has_alias(struct span column)
{
	const struct token *last = column.end - 1;

	if (column.end - column.first < 2 || token_is(last - 1, "AS"))
		return token_is(last - 1, "AS");
	if (last->kind != TOKEN_WORD && last->kind != TOKEN_QUOTED_NAME &&
	    last->kind != TOKEN_STRING)
		return false;
	return !token_is(last, "END NULL ISNULL NOTNULL") && token_ends_operand(last - 1);
}

/* SQLite names a computed column by its text, and a guard has changed that text. */
static void write_original_name(struct writer *writer, struct span column)
{
	const struct token *first = column.first, *last = column.end - 1;

	if (token_is(first, "DISTINCT ALL"))
		first++;
	sqlite3_str_appendf(writer->sql, " AS \"%.*w\"",
			    (int)(last->text + last->length - first->text), first->text);
}

int rewrite_projection(const struct clauses *clauses, sqlite3_str *sql)
{
	struct writer writer = { .clauses = clauses, .sql = sql };
	struct span rest = fragment_span(&clauses->projection);

	if (!clauses->projection.count)
		sqlite3_str_appendall(sql, "*");
	while (rest.first < rest.end) {
		struct span column = { rest.first, span_find(rest, ",") };
		unsigned int nr_guards = writer.nr_guards;

		write_span(&writer, column);
		if (writer.nr_guards > nr_guards && !has_alias(column))
			write_original_name(&writer, column);
		if (column.end < rest.end)
			sqlite3_str_appendall(sql, ",");
		rest.first = column.end + 1;
	}
	return writer.nr_guards ? guards_define(clauses->session) : 0;
}
