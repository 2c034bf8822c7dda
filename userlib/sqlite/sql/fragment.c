// SPDX-License-Identifier: MIT
#include <errno.h>
#include <provlink.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/sql/fragment.h"

#define LENGTH_MAX	(1 << 20)
#define SUBQUERIES_MAX	64	/* SQLite compiles them by recursion, on the stack */
#define DIGITS		"0123456789"
#define BLANKS		" \t\n\f\r"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

struct reader {
	struct session *session;
	struct fragments *fragments;
	enum fragment_kind kind;
	unsigned int depth;
	bool after_distinct;
};

struct token {
	const char *text;
	size_t length;
};

static const char *const clause_words[] = {
	"SELECT", "VALUES", "FROM", "WHERE", "GROUP", "HAVING", "ORDER", "UNION", "INTERSECT",
	"EXCEPT", NULL
};

static const char *const schema_tables[] = {
	"sqlite_master", "sqlite_schema", "sqlite_temp_master", "sqlite_temp_schema", NULL
};

static int refuse(const struct reader *reader, const char *problem)
{
	static const char *const names[] = {
		[FRAGMENT_PROJECTION] = "projection",
		[FRAGMENT_SELECTION] = "selection",
		[FRAGMENT_SORT] = "sort order",
	};

	return session_fail(reader->session, -EINVAL, "the %s %s", names[reader->kind], problem);
}

static bool is_word(struct token token, const char *word)
{
	return strlen(word) == token.length && !sqlite3_strnicmp(token.text, word, token.length);
}

static bool is_any_word(struct token token, const char *const *words)
{
	for (; *words; words++)
		if (is_word(token, *words))
			return true;
	return false;
}

static bool is_word_byte(unsigned char byte)
{
	return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
	       (byte >= '0' && byte <= '9') || byte == '_' || byte == '$' || byte >= 0x80;
}

/* The length of the token at @text, or 0 if it is a quotation without an end. */
static size_t token_length(const char *text)
{
	const char *end = text;

	switch (*text) {
	case '[':
		end = strchr(text, ']');
		return end ? end + 1 - text : 0;
	case '\'':
	case '"':
	case '`':
		while ((end = strchr(end + 1, *text)) && end[1] == *text)
			end++;
		return end ? end + 1 - text : 0;
	case '?':
		return 1 + strspn(text + 1, DIGITS);
	default:
		while (is_word_byte(*end))
			end++;
		return end > text ? end - text : 1;
	}
}

/* SQLite's authorizer is not asked about the columns that a join has in common. */
static int check_name(const struct reader *reader, struct token name)
{
	if (reader->fragments->subqueries && is_any_word(name, schema_tables))
		return session_fail(reader->session, -EACCES, "%.*s is out of reach",
				    (int)name.length, name.text);
	return 0;
}

static int check_word(struct reader *reader, struct token word)
{
	/* SQLite would see two tokens in these, and the second could be a keyword. */
	if (!strncmp(word.text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		return refuse(reader, "has a byte-order mark");
	if (strchr(DIGITS, *word.text) && strspn(word.text, DIGITS "abcdefxABCDEFX_") < word.length)
		return refuse(reader, "has a malformed number");

	if (is_word(word, "FROM") && reader->after_distinct)
		return 0;
	if (!reader->depth && (is_any_word(word, clause_words) ||
			       (is_word(word, "LIMIT") && reader->kind != FRAGMENT_SORT)))
		return refuse(reader, "starts another clause; quote a name that is a keyword");
	if ((is_word(word, "SELECT") || is_word(word, "VALUES")) &&
	    ++reader->fragments->subqueries > SUBQUERIES_MAX)
		return refuse(reader, "has too many subqueries");
	return check_name(reader, word);
}

static int check_token(struct reader *reader, struct token token)
{
	switch (*token.text) {
	case '[':
	case '\'':
	case '"':
	case '`':
		if (!token.length)
			return refuse(reader, "has a quote that is not closed");
		return check_name(reader, (struct token){ token.text + 1, token.length - 2 });
	case '(':
		reader->depth++;
		return 0;
	case ')':
		return reader->depth-- ? 0 : refuse(reader, "has unbalanced parentheses");
	case ';':
		return refuse(reader, "has a semicolon");
	case '-':
	case '/':
		if (token.text[1] == (*token.text == '-' ? '-' : '*'))
			return refuse(reader, "has a comment");
		return 0;
	case '?':
		if (reader->kind != FRAGMENT_SELECTION)
			return refuse(reader, "has a parameter, which only a selection can have");
		return 0;
	case ':':
	case '@':
	case '$':
	case '#':
		return refuse(reader, "has a named parameter; write ? or ?NUMBER");
	default:
		return is_word_byte(*token.text) ? check_word(reader, token) : 0;
	}
}

static int append_numbered_parameter(const struct reader *reader, sqlite3_str *sql,
				     struct token token)
{
	unsigned long number = strtoul(token.text + 1, NULL, 10);

	if (!number || number > PROVLINK_VALUES_MAX)
		return refuse(reader, "has a parameter whose number is out of range");
	sqlite3_str_appendf(sql, "?%lu", number + reader->fragments->parameters_before);
	return 0;
}

int fragment_append(struct session *session, struct fragments *fragments, sqlite3_str *sql,
		    enum fragment_kind kind, const char *text)
{
	struct reader reader = { .session = session, .fragments = fragments, .kind = kind };
	int err = 0;

	fragments->length += strlen(text);
	if (fragments->length > LENGTH_MAX)
		return session_fail(session, -EMSGSIZE,
				    "the SQL is longer than %d MiB; pass large values as arguments",
				    LENGTH_MAX >> 20);
	if (fragment_is_blank(text))
		return refuse(&reader, "has an empty column");

	while (*text && !err) {
		struct token token = { text, token_length(text) };

		err = check_token(&reader, token);
		if (!err && *text == '?' && token.length > 1)
			err = append_numbered_parameter(&reader, sql, token);
		else
			sqlite3_str_append(sql, text, token.length);
		if (!strchr(BLANKS, *text))
			reader.after_distinct = is_word(token, "DISTINCT");
		text += token.length;
	}
	return err ?: reader.depth ? refuse(&reader, "has unbalanced parentheses") : 0;
}

bool fragment_is_blank(const char *text)
{
	return !text || !text[strspn(text, BLANKS)];
}
