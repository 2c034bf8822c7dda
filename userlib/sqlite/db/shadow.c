// SPDX-License-Identifier: MIT
#include <string.h>

#include "sqlite/base/token.h"
#include "sqlite/db/shadow.h"

/* This says which of its optional shadow tables a full-text table does without. */
struct omitted_tables {
	bool content;
	bool docsize;
};

static struct token next_token(const char **sql)
{
	struct token token;

	do
		token = token_read(sql);
	while (token.kind == TOKEN_COMMENT);
	return token;
}

/* FTS5 accepts any start of an option's name. The first option that fits wins. */
static bool abbreviates(const struct token *key, const char *option)
{
	return key->kind == TOKEN_WORD && !sqlite3_strnicmp(key->text, option, key->length);
}

static bool is_flag(const struct token *value, const char *digit)
{
	return token_spells(value, digit) || (value->length == 1 && *value->text == *digit);
}

static int read_declaration(struct session *session, sqlite3_stmt *row, void *data)
{
	const char *sql = (const char *)sqlite3_column_text(row, 0);
	struct omitted_tables *omitted = data;
	struct token module, key = {}, token;
	bool keeps_unindexed = false;

	if (!sql)
		return session_fail_memory(session);
	do
		token = next_token(&sql);
	while (token.kind != TOKEN_END && !token_is(&token, "USING"));
	module = next_token(&sql);

	/* FTS3 has no options, and takes "content=x" for a column. */
	omitted->docsize = token_spells(&module, "fts3");
	if (!token_spells(&module, "fts4") && !token_spells(&module, "fts5"))
		return 0;

	for (; token.kind != TOKEN_END; key = token) {
		token = next_token(&sql);
		if (!token_is(&token, "="))
			continue;
		token = next_token(&sql);
		if (abbreviates(&key, "content"))
			omitted->content = true;
		else if (abbreviates(&key, "columnsize"))
			omitted->docsize = is_flag(&token, "0");
		else if (token_is(&key, "matchinfo"))
			omitted->docsize = true;
		else if (key.length > strlen("contentless_") &&
			 abbreviates(&key, "contentless_unindexed"))
			keeps_unindexed = is_flag(&token, "1");
	}
	if (keeps_unindexed)
		omitted->content = false;
	return 0;
}

int shadow_is_users_table(struct session *session, const char *name)
{
	const char *suffix = strrchr(name, '_') ?: name;
	bool is_content = !sqlite3_stricmp(suffix, "_content");
	struct omitted_tables omitted = {};
	int err;

	if (!is_content && sqlite3_stricmp(suffix, "_docsize"))
		return 0;
	err = session_iterate_rows(session, read_declaration, &omitted,
				   "SELECT sql FROM main.sqlite_schema\n"
				   "WHERE type = 'table' AND name = %.*Q COLLATE NOCASE",
				   (int)(suffix - name), name);
	return err ?: is_content ? omitted.content : omitted.docsize;
}
