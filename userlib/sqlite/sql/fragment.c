// SPDX-License-Identifier: MIT
#include <errno.h>
#include <provlink.h>
#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "sqlite/sql/fragment.h"

#define LENGTH_MAX	(1 << 20)

/* SQLite compiles each of these by recursion, and does not limit them all itself. */
#define SUBQUERIES_MAX	64
#define NESTING_MAX	1000
#define COLLATIONS_MAX	2000
#define JOINS_MAX	1000

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

struct reader {
	struct session *session;
	struct fragment_totals *totals;
	struct fragment *fragment;
	unsigned int nr_parentheses;	/* that are open */
	unsigned int nr_groups;		/* those, and the CASEs that are open */
	uint32_t groups[NESTING_MAX];	/* the index of the token that opened each */
};

static int refuse(const struct reader *reader, const char *problem)
{
	static const char *const names[] = {
		[FRAGMENT_PROJECTION] = "projection",
		[FRAGMENT_SELECTION] = "selection",
		[FRAGMENT_SORT] = "sort order",
	};

	return session_fail(reader->session, -EINVAL, "the %s %s", names[reader->fragment->kind],
			    problem);
}

/* The memory comes from SQLite, so that the budget counts it. */
static int add_token(struct session *session, struct fragment *fragment, struct token token)
{
	if (fragment->count + 3 > fragment->capacity) {
		size_t capacity = fragment->capacity + fragment->capacity / 2 + 16;
		struct token *tokens = sqlite3_realloc64(fragment->tokens,
							 capacity * sizeof(*tokens));

		if (!tokens)
			return session_fail_memory(session);
		tokens[0] = (struct token){};
		fragment->tokens = tokens;
		fragment->capacity = capacity;
	}
	fragment->tokens[++fragment->count] = token;
	fragment->tokens[fragment->count + 1] = (struct token){};
	return 0;
}

static int open_group(struct reader *reader)
{
	if (reader->nr_groups == NESTING_MAX)
		return refuse(reader, "is nested too deeply");
	reader->groups[reader->nr_groups++] = reader->fragment->count;
	return 0;
}

static struct token *innermost_group(const struct reader *reader)
{
	return &reader->fragment->tokens[reader->nr_groups ? reader->groups[reader->nr_groups - 1] :
							     0];
}

static void close_group(struct reader *reader, const struct token *closer)
{
	struct token *opener = innermost_group(reader);

	opener->group_size = closer - opener;
	reader->nr_groups--;
}

static int close_parenthesis(struct reader *reader, const struct token *token)
{
	if (!reader->nr_parentheses)
		return refuse(reader, "has unbalanced parentheses");
	reader->nr_parentheses--;
	/* SQLite will report the CASE that has no END. */
	while (token_is(innermost_group(reader), "CASE"))
		reader->nr_groups--;
	close_group(reader, token);
	return 0;
}

/* SQLite's authorizer is not asked about the columns that a join has in common. */
static int check_name(const struct reader *reader, const struct token *name)
{
	static const char *const schema_tables[] = {
		"sqlite_master", "sqlite_schema", "sqlite_temp_master", "sqlite_temp_schema",
	};

	for (size_t i = 0; reader->totals->nr_subqueries && i < ARRAY_SIZE(schema_tables); i++)
		if (token_spells(name, schema_tables[i]))
			return session_fail(reader->session, -EACCES, "%s is out of reach",
					    schema_tables[i]);
	return 0;
}

static bool starts_clause(const struct reader *reader, const struct token *word)
{
	if (token_is(word, "FROM"))
		return !token_is(word - 1, "DISTINCT");
	if (token_is(word, "LIMIT"))
		return reader->fragment->kind != FRAGMENT_SORT;
	return token_is(word, "SELECT VALUES WHERE GROUP HAVING ORDER UNION INTERSECT EXCEPT");
}

static int read_word(struct reader *reader, struct token *word)
{
	struct fragment_totals *totals = reader->totals;

	/* SQLite would skip the mark, and what follows could be a keyword. */
	if (!strncmp(word->text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		return refuse(reader, "has a byte-order mark");
	if (!reader->nr_parentheses && starts_clause(reader, word))
		return refuse(reader, "starts another clause; quote a name that is a keyword");
	if (token_is(word, "SELECT VALUES") && ++totals->nr_subqueries > SUBQUERIES_MAX)
		return refuse(reader, "has too many subqueries");
	if (token_is(word, "COLLATE") && ++totals->nr_collations > COLLATIONS_MAX)
		return refuse(reader, "has COLLATE too many times");
	if (token_is(word, "JOIN") && ++totals->nr_joins > JOINS_MAX)
		return refuse(reader, "has too many joins");
	/* These words are names too, except after an operand. */
	if (token_is(word, "LIKE GLOB MATCH REGEXP OVER OFFSET BY"))
		word->is_operator = token_ends_operand(token_is(word - 1, "NOT") ? word - 2 :
										   word - 1);
	if (token_is(word, "CASE"))
		return open_group(reader);
	if (token_is(word, "END") && token_is(innermost_group(reader), "CASE") &&
	    token_ends_operand(word - 1))
		close_group(reader, word);
	return check_name(reader, word);
}

static int read_symbol(struct reader *reader, const struct token *symbol)
{
	switch (*symbol->text) {
	case '(':
		reader->nr_parentheses++;
		return open_group(reader);
	case ')':
		return close_parenthesis(reader, symbol);
	case ';':
		return refuse(reader, "has a semicolon");
	case ':':
	case '@':
	case '$':
	case '#':
		return refuse(reader, "has a named parameter; write ? or ?NUMBER");
	default:
		return 0;
	}
}

/* As in SQLite, a plain ? takes the number after the highest so far. */
static int read_parameter(struct reader *reader, struct token *token)
{
	struct fragment_totals *totals = reader->totals;
	unsigned long number = totals->last_parameter + 1;

	if (reader->fragment->kind != FRAGMENT_SELECTION)
		return refuse(reader, "has a parameter, which only a selection can have");
	if (token->length > 1)
		number = strtoul(token->text + 1, NULL, 10);
	if (!number || number > PROVLINK_VALUES_MAX)
		return refuse(reader, "has a parameter whose number is out of range");
	token->parameter = number;
	if (number > totals->last_parameter)
		totals->last_parameter = number;
	else
		totals->nr_repeated_parameters++;
	return 0;
}

static int read_token(struct reader *reader, struct token *token)
{
	switch (token->kind) {
	case TOKEN_WORD:
		return read_word(reader, token);
	case TOKEN_QUOTED_NAME:
	case TOKEN_STRING:
		return check_name(reader, token);
	case TOKEN_SYMBOL:
		return read_symbol(reader, token);
	case TOKEN_PARAMETER:
		return read_parameter(reader, token);
	case TOKEN_COMMENT:
		return refuse(reader, "has a comment");
	case TOKEN_UNCLOSED_QUOTE:
		return refuse(reader, "has a quote that is not closed");
	case TOKEN_MALFORMED_NUMBER:
		return refuse(reader, "has a malformed number");
	default:
		return 0;
	}
}

int fragment_append(struct session *session, struct fragment_totals *totals,
		    struct fragment *fragment, const char *text)
{
	struct reader reader = { .session = session, .totals = totals, .fragment = fragment };
	int err = 0;

	totals->length += strlen(text);
	if (totals->length > LENGTH_MAX)
		return session_fail(session, -EMSGSIZE,
				    "the SQL is longer than %d MiB; pass large values as arguments",
				    LENGTH_MAX >> 20);
	if (fragment_is_blank(text))
		return refuse(&reader, "has an empty column");

	while (!err) {
		struct token token = token_read(&text);

		if (token.kind == TOKEN_END)
			break;
		err = add_token(session, fragment, token) ?:
		      read_token(&reader, &fragment->tokens[fragment->count]);
	}
	return err ?: reader.nr_parentheses ? refuse(&reader, "has unbalanced parentheses") : 0;
}

int fragment_append_name(struct session *session, struct fragment *fragment, const char *name,
			 size_t length)
{
	return add_token(session, fragment,
			 (struct token){ .text = name, .length = length, .kind = TOKEN_EXACT_NAME });
}

struct span fragment_span(const struct fragment *fragment)
{
	if (!fragment->count)
		return (struct span){};
	return (struct span){ fragment->tokens + 1, fragment->tokens + 1 + fragment->count };
}

void fragment_clear(struct fragment *fragment)
{
	sqlite3_free(fragment->tokens);
	*fragment = (struct fragment){ .kind = fragment->kind };
}

bool fragment_is_blank(const char *text)
{
	return !text || token_read(&text).kind == TOKEN_END;
}

struct token *token_skip(struct token *token)
{
	return token + 1 + (token->kind == TOKEN_PARAMETER ? 0 : token->group_size);
}

struct token *span_find(struct span span, const char *list)
{
	for (struct token *token = span.first; token < span.end; token = token_skip(token))
		if (token_is(token, list))
			return token;
	return span.end;
}

bool span_mentions(struct span span, const char *name)
{
	for (const struct token *token = span.first; token < span.end; token++)
		if (token_spells(token, name))
			return true;
	return false;
}

bool token_starts_subquery(const struct token *token)
{
	return token_is(token, "SELECT VALUES") ||
	       (token_is(token, "IN") && !token_is(token + 1, "("));
}
