// SPDX-License-Identifier: MIT
/* Text from users: showing it safely, and reading durations from it. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/array.h"
#include "common/text.h"

#define BLANKS " \t"

static bool is_printable(uint32_t code)
{
	static const struct {
		uint32_t first, last;
	} hidden[] = {
		{ 0x0000, 0x001f },	/* C0 controls */
		{ 0x007f, 0x009f },	/* DEL and C1 controls */
		{ 0x2028, 0x202e },	/* line separators, bidirectional overrides */
		{ 0x2066, 0x2069 },	/* bidirectional isolates */
		{ 0xfeff, 0xfeff },	/* byte-order mark */
	};

	for (size_t i = 0; i < ARRAY_SIZE(hidden); i++)
		if (code >= hidden[i].first && code <= hidden[i].last)
			return false;
	return true;
}

/* Returns the size of the UTF-8 character at @text, or 0 if it is not valid. */
static size_t decode(const char *text, size_t length, uint32_t *code)
{
	static const uint32_t smallest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text;
	size_t size;

	if (!length)
		return 0;
	*code = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
		return 0;

	size = 2 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
	if (size > length)
		return 0;
	*code = bytes[0] & (0x7fU >> size);
	for (size_t i = 1; i < size; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (bytes[i] & 0x3f);
	}
	if (*code >= 0xd800 && *code <= 0xdfff)
		return 0;	/* Surrogates are not characters. */
	return *code >= smallest[size] && *code <= 0x10ffff ? size : 0;
}

size_t text_character_length(const char *text, size_t length)
{
	uint32_t code;

	return decode(text, length, &code);
}

size_t text_printable_length(const char *text, size_t length)
{
	uint32_t code;
	size_t size;

	/* Most text is printable ASCII. */
	if (length && *text >= ' ' && *text <= '~')
		return 1;
	size = decode(text, length, &code);
	return size && is_printable(code) ? size : 0;
}

static void write_escape(FILE *out, unsigned char byte)
{
	if (byte == '\n')
		fputs("\\n", out);
	else if (byte == '\r')
		fputs("\\r", out);
	else if (byte == '\t')
		fputs("\\t", out);
	else
		fprintf(out, "\\x%02x", byte);
}

void text_write(FILE *out, const char *text, size_t length)
{
	size_t start = 0, at = 0;

	while (at < length) {
		size_t size = text_printable_length(text + at, length - at);

		if (size) {
			at += size;
			continue;
		}
		fwrite(text + start, 1, at - start, out);
		write_escape(out, (unsigned char)text[at]);
		start = ++at;
	}
	if (at > start)
		fwrite(text + start, 1, at - start, out);
}

void text_print(FILE *out, const char *text)
{
	text_write(out, text, strlen(text));
}

char *text_escape(const char *text)
{
	char *escaped = NULL;
	size_t size;
	FILE *out = open_memstream(&escaped, &size);
	bool failed;

	if (!out)
		return NULL;
	text_print(out, text);
	failed = ferror(out);
	if (fclose(out) || failed) {
		free(escaped);
		return NULL;
	}
	return escaped;
}

char *text_vformat(const char *format, va_list args)
{
	char *raw, *escaped;

	if (vasprintf(&raw, format, args) < 0)
		return NULL;
	escaped = text_escape(raw);
	free(raw);
	return escaped;
}

/* Returns the milliseconds in the unit with this name, or 0 if it is unknown. */
static uint32_t unit_ms(const char *name, size_t length)
{
	static const struct {
		uint32_t ms;
		const char *names[6];
	} units[] = {
		{ 1, { "ms", "msec", "millisecond", "milliseconds" } },
		{ 1000, { "s", "sec", "secs", "second", "seconds" } },
		{ 60000, { "m", "min", "mins", "minute", "minutes" } },
		{ 3600000, { "h", "hr", "hrs", "hour", "hours" } },
		{ 86400000, { "d", "day", "days" } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		for (const char *const *known = units[i].names; *known; known++)
			if (strlen(*known) == length && !strncasecmp(*known, name, length))
				return units[i].ms;
	return 0;
}

/* Adds one number and its unit to @total. It avoids strtod(), which depends on the locale. */
static int add_duration_term(const char **text, bool first, uint64_t *total)
{
	uint64_t whole = 0, fraction = 0, scale = 1, unit;
	const char *at = *text;
	size_t length = 0;

	if (!isdigit((unsigned char)at[*at == '.']))
		return -EINVAL;
	for (; isdigit((unsigned char)*at); at++)
		if (whole <= UINT32_MAX)
			whole = whole * 10 + (uint64_t)(*at - '0');
	if (*at == '.') {
		for (at++; isdigit((unsigned char)*at); at++) {
			if (scale < 1000000000) {
				fraction = fraction * 10 + (uint64_t)(*at - '0');
				scale *= 10;
			} else if (*at != '0' && !fraction) {
				fraction = 1;
			}
		}
	}

	at += strspn(at, BLANKS);
	while (isalpha((unsigned char)at[length]))
		length++;
	unit = first && !*at ? 1000 : unit_ms(at, length);
	if (!unit)
		return -EINVAL;

	*total += whole * unit + (fraction * unit + scale - 1) / scale;
	*text = at + length + strspn(at + length, BLANKS);
	return *total > UINT32_MAX ? -ERANGE : 0;
}

int text_parse_duration(const char *text, uint32_t *ms)
{
	uint64_t total = 0;
	int err;

	text += strspn(text, BLANKS);
	err = add_duration_term(&text, true, &total);
	while (!err && *text)
		err = add_duration_term(&text, false, &total);
	if (!err)
		*ms = (uint32_t)total;
	return err;
}
