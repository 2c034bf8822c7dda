// SPDX-License-Identifier: MIT
/* Blanks, comments and shell-like quoting within one line. */
#include <errno.h>
#include <string.h>

#include "common/text.h"
#include "manifest/internal.h"

#define NO_BREAK_SPACE		"\xc2\xa0"
#define BYTE_ORDER_MARK		"\xef\xbb\xbf"
#define CURLY_SINGLE_QUOTE	"\xe2\x80\x98"
#define CURLY_DOUBLE_QUOTE	"\xe2\x80\x9c"

static bool begins_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static bool is_one_of(char c, const char *set)
{
	return c && strchr(set, c);
}

char *manifest_trim(char *text)
{
	size_t length;

	text += strspn(text, MANIFEST_BLANKS);
	length = strlen(text);
	while (length && is_one_of(text[length - 1], MANIFEST_BLANKS))
		length--;
	text[length] = '\0';
	return text;
}

char *manifest_unquote(char *text)
{
	char *close;

	text = manifest_trim(text);
	close = is_one_of(*text, "\"'") ? strchr(text + 1, *text) : NULL;
	if (!close || close[1])
		return text;
	*close = '\0';
	return text + 1;
}

/* Steps over one byte, one escape, or all that a pair of quotes encloses. */
static char *skip_token(char *at)
{
	char first = *at++;

	if (first == '\\')
		return *at ? at + 1 : at;
	if (first != '"' && first != '\'')
		return at;
	for (; *at && *at != first; at++)
		if (first == '"' && at[0] == '\\' && at[1])
			at++;
	return *at ? at + 1 : at;
}

/* Editors and web pages leave these characters behind, and a user cannot see them. */
void manifest_normalise_spaces(char *line)
{
	for (; *line; line = skip_token(line)) {
		if (begins_with(line, NO_BREAK_SPACE))
			memset(line, ' ', strlen(NO_BREAK_SPACE));
		else if (begins_with(line, BYTE_ORDER_MARK))
			memset(line, ' ', strlen(BYTE_ORDER_MARK));
	}
}

char *manifest_find_comment(char *text, const char *marks)
{
	for (bool word_start = true; *text; text = skip_token(text)) {
		if (word_start && is_one_of(*text, marks))
			return text;
		word_start = is_one_of(*text, MANIFEST_BLANKS);
	}
	return NULL;
}

char *manifest_cut_comment(char *text, const char *marks)
{
	char *mark = manifest_find_comment(text, marks);

	if (!mark)
		return NULL;
	*mark = '\0';
	return mark + 1;
}

int manifest_next_word(const struct manifest_place *place, char **text, const char *separators,
		       char **word)
{
	char *at = *text + strspn(*text, separators);
	char *out = at;
	char quote = 0;

	if (!*at)
		return 0;
	if (begins_with(at, CURLY_SINGLE_QUOTE) || begins_with(at, CURLY_DOUBLE_QUOTE))
		return manifest_invalid(place, MANIFEST_QUOTED
					" begins with a curly quote; use a straight one", at);
	for (*word = at; *at && (quote || !is_one_of(*at, separators)); at++) {
		if (*at == quote) {
			quote = 0;
		} else if (!quote && is_one_of(*at, "\"'")) {
			quote = *at;
		} else if (*at == '\\' && !at[1] && !quote) {
			return manifest_invalid(place,
						"a backslash ends the line; keep the value on one line");
		} else if (*at == '\\' && (!quote || (quote == '"' && is_one_of(at[1], "\"\\$`")))) {
			*out++ = *++at;
		} else {
			*out++ = *at;
		}
	}
	if (quote)
		return manifest_invalid(place, "the quote %c is never closed", quote);
	*text = *at ? at + 1 : at;
	*out = '\0';
	return 1;
}

bool manifest_is_name(const char *text)
{
	return *text && !text[strspn(text, AUTHORITY_CHARACTERS)];
}

/* Another encoding's bytes would name some other file or path than was meant. */
int manifest_check_printable(const struct manifest_place *place, const char *word)
{
	const char *end = word + strlen(word);
	size_t size;

	for (const char *at = word; at < end; at += size) {
		size = *at == '\t' ? 1 : text_printable_length(at, (size_t)(end - at));
		if (!size)
			return manifest_invalid(place, MANIFEST_QUOTED
						" has a control character or is not UTF-8; save the file as UTF-8",
						word);
	}
	return 0;
}
