// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/array.h"
#include "sqlite/base/token.h"

#define BLANKS		" \t\n\v\f\r"
#define DIGITS		"0123456789"

static bool is_digit(char byte)
{
	return byte >= '0' && byte <= '9';
}

static bool is_word_byte(unsigned char byte)
{
	return isalnum(byte) || byte == '_' || byte == '$' || byte >= 0x80;
}

static const char *skip_word(const char *text)
{
	while (is_word_byte(*text))
		text++;
	return text;
}

/* SQLite 3.46 and later allow an underscore between digits. */
static const char *skip_number(const char *text)
{
	if (!strncasecmp(text, "0x", 2) && isxdigit((unsigned char)text[2]))
		return text + 2 + strspn(text + 2, DIGITS "abcdefABCDEF_");
	text += strspn(text, DIGITS "_");
	if (*text == '.')
		text += 1 + strspn(text + 1, DIGITS "_");
	if (*text == 'e' || *text == 'E') {
		const char *exponent = text + 1 + (text[1] == '+' || text[1] == '-');

		if (is_digit(*exponent))
			text = exponent + strspn(exponent, DIGITS "_");
	}
	return text;
}

static const char *skip_symbol(const char *text)
{
	static const char *const symbols[] = {
		"->>", "->", "||", "<=", ">=", "<>", "!=", "==", "<<", ">>",
	};

	for (size_t i = 0; i < ARRAY_SIZE(symbols); i++)
		if (*text == *symbols[i] && !strncmp(text, symbols[i], strlen(symbols[i])))
			return text + strlen(symbols[i]);
	return text + 1;
}

static const char *skip_comment(const char *text)
{
	const char *end;

	if (*text == '-')
		return strchrnul(text, '\n');
	end = strstr(text + 2, "*/");
	return end ? end + 2 : strchr(text, '\0');
}

/* Returns the closing quote, or NULL. Inside, a doubled quote stands for one. */
static const char *find_closing_quote(const char *text)
{
	const char *end = text;

	if (*text == '[')
		return strchr(text, ']');
	if (*text == 'x' || *text == 'X')
		return strchr(text + 2, '\'');
	while ((end = strchr(end + 1, *text)) && end[1] == *text)
		end++;
	return end;
}

static enum token_kind kind_at(const char *text)
{
	if (!*text)
		return TOKEN_END;
	if (*text == '\'')
		return TOKEN_STRING;
	if (*text == '"' || *text == '`' || *text == '[')
		return TOKEN_QUOTED_NAME;
	if ((*text == 'x' || *text == 'X') && text[1] == '\'')
		return TOKEN_BLOB;
	if (is_digit(*text) || (*text == '.' && is_digit(text[1])))
		return TOKEN_NUMBER;
	if (*text == '?')
		return TOKEN_PARAMETER;
	if ((*text == '-' && text[1] == '-') || (*text == '/' && text[1] == '*'))
		return TOKEN_COMMENT;
	return is_word_byte(*text) && *text != '$' ? TOKEN_WORD : TOKEN_SYMBOL;
}

struct token token_read(const char **sql)
{
	struct token token = { .nr_blanks = strspn(*sql, BLANKS) };
	const char *text = *sql + token.nr_blanks, *end = text;

	token.kind = kind_at(text);
	switch (token.kind) {
	case TOKEN_STRING:
	case TOKEN_QUOTED_NAME:
	case TOKEN_BLOB:
		end = find_closing_quote(text);
		if (!end)
			token.kind = TOKEN_UNCLOSED_QUOTE;
		end = end ? end + 1 : strchr(text, '\0');
		break;
	case TOKEN_NUMBER:
		end = skip_number(text);
		if (is_word_byte(*end))
			token.kind = TOKEN_MALFORMED_NUMBER;
		break;
	case TOKEN_PARAMETER:
		end = text + 1 + strspn(text + 1, DIGITS);
		break;
	case TOKEN_COMMENT:
		end = skip_comment(text);
		break;
	case TOKEN_WORD:
		end = skip_word(text);
		break;
	case TOKEN_SYMBOL:
		end = skip_symbol(text);
		break;
	default:
		break;
	}
	token.text = text;
	token.length = end - text;
	*sql = end;
	return token;
}

bool token_is(const struct token *token, const char *list)
{
	if (token->kind != TOKEN_WORD && token->kind != TOKEN_SYMBOL)
		return false;
	for (;;) {
		const char *end = strchrnul(list, ' ');

		if (end - list == token->length && !strncasecmp(list, token->text, token->length))
			return true;
		if (!*end)
			return false;
		list = end + 1;
	}
}

bool token_spells(const struct token *token, const char *name)
{
	const char *text = token->text, *end = text + token->length;

	if (token->kind == TOKEN_WORD || token->kind == TOKEN_EXACT_NAME)
		return !strncasecmp(text, name, token->length) && !name[token->length];
	if (token->kind != TOKEN_QUOTED_NAME && token->kind != TOKEN_STRING)
		return false;
	for (text++, end--; text < end; text++, name++) {
		if (tolower((unsigned char)*text) != tolower((unsigned char)*name))
			return false;
		if (*text == *end)
			text++;
	}
	return !*name;
}

bool token_is_value(const struct token *token)
{
	return token->kind == TOKEN_STRING || token->kind == TOKEN_NUMBER ||
	       token->kind == TOKEN_BLOB || token->kind == TOKEN_PARAMETER;
}

bool token_ends_operand(const struct token *token)
{
	if (token->kind == TOKEN_SYMBOL)
		return *token->text == ')';
	return token->kind != TOKEN_END && !token->is_operator &&
	       !token_is(token, "AND OR NOT IS IN BETWEEN ESCAPE COLLATE CASE WHEN THEN ELSE") &&
	       !token_is(token, "SELECT DISTINCT ALL AS FROM JOIN ON WHERE HAVING LIMIT");
}
