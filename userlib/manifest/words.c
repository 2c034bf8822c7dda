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

/* Trims, and drops a pair of quotes around the whole of @text. */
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
static char *step(char *at)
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

/* Blanks out what editors and web pages leave behind unseen, unless it is quoted. */
void manifest_plain_spaces(char *line)
{
	for (; *line; line = step(line)) {
		if (begins_with(line, NO_BREAK_SPACE))
			memset(line, ' ', strlen(NO_BREAK_SPACE));
		else if (begins_with(line, BYTE_ORDER_MARK))
			memset(line, ' ', strlen(BYTE_ORDER_MARK));
	}
}

/* The first of @marks that begins an unquoted word, or NULL. */
char *manifest_find_comment(char *text, const char *marks)
{
	for (bool word_start = true; *text; text = step(text)) {
		if (word_start && is_one_of(*text, marks))
			return text;
		word_start = is_one_of(*text, MANIFEST_BLANKS);
	}
	return NULL;
}

/* Ends @text where a comment begins. Returns what follows the mark, or NULL. */
char *manifest_cut_comment(char *text, const char *marks)
{
	char *mark = manifest_find_comment(text, marks);

	if (!mark)
		return NULL;
	*mark = '\0';
	return mark + 1;
}

/* Returns 1 with the next word, freed of its quoting, or 0 at the end of @text. */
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
	return *text && !text[strspn(text, MANIFEST_NAME_CHARACTERS)];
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
