// SPDX-License-Identifier: MIT
/*
 * Reads the names out of the schema's SQL. SQLite's authorizer would miss a table that is
 * only joined by USING or NATURAL, and one that a virtual table reads. A common table
 * expression that has a table's name is taken for that table, which costs a needless notice.
 */
#include <stdlib.h>
#include <string.h>

#include "sqlite/base/token.h"
#include "sqlite/verbs/sources.h"

#define DEPTH_MAX	1024

struct source_list {
	const struct catalog *catalog;
	struct table **tables;		/* ends with NULL */
	size_t count;
	bool out_of_memory;
};

static struct token next_token(const char **sql)
{
	struct token token;

	do
		token = token_read(sql);
	while (token.kind == TOKEN_COMMENT);
	return token;
}

static bool is_name(const struct token *token)
{
	return token->kind == TOKEN_WORD || token->kind == TOKEN_QUOTED_NAME ||
	       token->kind == TOKEN_STRING;
}

/* Returns the name without its quotes, for the caller to free. */
static char *unquote(const struct token *token)
{
	const char *end = token->text + token->length - 1;
	char *name, *out;

	if (token->kind == TOKEN_WORD)
		return strndup(token->text, token->length);
	name = calloc(1, token->length);
	out = name;
	for (const char *in = token->text + 1; name && in < end; in += *in == *end ? 2 : 1)
		*out++ = *in;
	return name;
}

static void add_source(struct source_list *list, const struct token *token)
{
	char *name = unquote(token);
	struct table *table = name ? catalog_find(list->catalog, name) : NULL, **tables;

	list->out_of_memory |= !name;
	free(name);
	if (!table)
		return;
	tables = reallocarray(list->tables, list->count + 2, sizeof(struct table *));
	if (!tables) {
		list->out_of_memory = true;
		return;
	}
	tables[list->count++] = table;
	tables[list->count] = NULL;
	list->tables = tables;
}

/* A table is named after FROM, JOIN and IN, and after a comma or bracket in a FROM clause. */
static void read_view(struct source_list *list, const char *sql)
{
	bool in_from[DEPTH_MAX] = {}, table_is_next = false, was_table = false;
	struct token token, previous = {};
	size_t depth = 0;

	for (; (token = next_token(&sql)).kind != TOKEN_END; previous = token) {
		bool at_table = table_is_next, after_table = was_table;

		table_is_next = false;
		was_table = false;
		if (token_is(&token, "FROM JOIN") && !token_is(&previous, "DISTINCT")) {
			in_from[depth] = true;
			table_is_next = true;
		} else if (token_is(&token, "SELECT VALUES WHERE GROUP HAVING ORDER LIMIT")) {
			in_from[depth] = false;
		} else if (token_is(&token, "(") && depth < DEPTH_MAX - 1) {
			table_is_next = at_table && !token_is(&previous, "IN");
			in_from[++depth] = table_is_next;
		} else if (token_is(&token, ")") && depth) {
			depth--;
		} else if (at_table && is_name(&token)) {
			add_source(list, &token);
			was_table = true;
		} else {
			/* A name before a dot was a schema's. */
			table_is_next = token_is(&token, "IN") ||
					(token_is(&token, ",") && in_from[depth]) ||
					(token_is(&token, ".") && after_table);
		}
	}
}

/* FTS5 accepts any start of an option's name. */
static bool is_content_option(const struct token *key)
{
	return key->kind == TOKEN_WORD && !sqlite3_strnicmp(key->text, "content", key->length);
}

/* A full-text table can show another table's rows, and a vocabulary shows a full-text table. */
static void read_virtual_table(struct source_list *list, const char *sql)
{
	struct token token, previous = {}, key = {};
	bool is_vocabulary;

	do
		token = next_token(&sql);
	while (token.kind != TOKEN_END && !token_is(&token, "USING"));
	token = next_token(&sql);
	is_vocabulary = token_spells(&token, "fts5vocab") || token_spells(&token, "fts4aux");

	while ((token = next_token(&sql)).kind != TOKEN_END) {
		if (is_name(&token) &&
		    (is_vocabulary || (token_is(&previous, "=") && is_content_option(&key))))
			add_source(list, &token);
		key = previous;
		previous = token;
	}
}

static bool has_sources(const struct table *table)
{
	return table->kind == TABLE_VIEW || table->kind == TABLE_VIRTUAL;
}

static int read_definition(struct session *session, sqlite3_stmt *row, void *unused)
{
	const char *name = (const char *)sqlite3_column_text(row, 0);
	const char *sql = (const char *)sqlite3_column_text(row, 1);
	struct table *table = name ? catalog_find(session->catalog, name) : NULL;
	struct source_list list = { .catalog = session->catalog };

	(void)unused;
	if (!name || !sql)
		return session_fail_memory(session);
	if (!table || !has_sources(table) || table->sources)
		return 0;

	if (table->kind == TABLE_VIEW)
		read_view(&list, sql);
	else
		read_virtual_table(&list, sql);
	list.tables = list.tables ?: calloc(1, sizeof(struct table *));
	if (list.out_of_memory || !list.tables) {
		free(list.tables);
		return session_fail_memory(session);
	}
	table->sources = list.tables;
	return 0;
}

int sources_load(struct session *session)
{
	const struct catalog *catalog = session->catalog;

	for (size_t i = 0; i < catalog->nr_tables; i++)
		if (has_sources(&catalog->tables[i]) && !catalog->tables[i].sources)
			return session_iterate_rows(session, read_definition, NULL,
						    "SELECT name, sql FROM main.sqlite_schema\n"
						    "WHERE type IN ('table', 'view')");
	return 0;
}
