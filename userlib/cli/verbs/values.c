// SPDX-License-Identifier: MIT
/* One value in each output format. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/verbs/content.h"
#include "common/text.h"

#define REPLACEMENT_CHARACTER	0xfffd

/* The fewest digits that read back as the same double, and never as an integer. */
static void write_real(FILE *out, double real)
{
	char text[32];

	if (!isfinite(real)) {
		fputs(isnan(real) ? "NaN" : real < 0 ? "-Infinity" : "Infinity", out);
		return;
	}
	for (int digits = 15; digits <= 17; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, real);
		if (strtod(text, NULL) == real)
			break;
	}
	fputs(text, out);
	if (!strpbrk(text, ".e"))
		fputs(".0", out);
}

static void write_hex(const struct provlink_value *blob)
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < blob->length; i++) {
		putchar_unlocked(digits[(unsigned char)blob->data[i] >> 4]);
		putchar_unlocked(digits[blob->data[i] & 0xf]);
	}
}

void content_show_value(FILE *out, const struct provlink_value *value)
{
	switch (value->type) {
	case PROVLINK_INTEGER:
		fprintf(out, "%" PRId64, value->integer);
		break;
	case PROVLINK_REAL:
		write_real(out, value->real);
		break;
	case PROVLINK_TEXT:
		text_write(out, value->data, value->length);
		break;
	case PROVLINK_BLOB:
		fputs("BLOB", out);
		break;
	default:
		fputs("NULL", out);
	}
}

/* Decodes a character that is not printable. All valid ones take three bytes at most. */
static size_t decode_hidden(const unsigned char *bytes, size_t length, unsigned int *code)
{
	*code = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	if (length >= 2 && bytes[0] == 0xc2 && (bytes[1] & 0xc0) == 0x80) {
		*code = bytes[1];
		return 2;
	}
	if (length >= 3 && (bytes[0] == 0xe2 || bytes[0] == 0xef) && (bytes[1] & 0xc0) == 0x80 &&
	    (bytes[2] & 0xc0) == 0x80) {
		*code = (bytes[0] & 0x0f) << 12 | (bytes[1] & 0x3f) << 6 | (bytes[2] & 0x3f);
		return 3;
	}
	*code = REPLACEMENT_CHARACTER;
	return 1;
}

static void write_json_escape(FILE *out, unsigned int code)
{
	static const char plain[] = "\"\\\n\r\t", escaped[] = "\"\\nrt";
	const char *found = code && code < 0x80 ? strchr(plain, code) : NULL;

	if (found)
		fprintf(out, "\\%c", escaped[found - plain]);
	else if (code == REPLACEMENT_CHARACTER)
		fputs("\xef\xbf\xbd", out);
	else
		fprintf(out, "\\u%04x", code);
}

/* Without the quotes. Each character has one spelling, so equal keys compare equal. */
static void write_json_characters(FILE *out, const char *text, size_t length)
{
	size_t start = 0, at = 0;

	while (at < length) {
		size_t size = text_printable_length(text + at, length - at);
		unsigned int code;

		if (size && text[at] != '"' && text[at] != '\\') {
			at += size;
			continue;
		}
		fwrite(text + start, 1, at - start, out);
		at += decode_hidden((const unsigned char *)text + at, length - at, &code);
		write_json_escape(out, code);
		start = at;
	}
	fwrite(text + start, 1, at - start, out);
}

void content_json_value(const struct provlink_value *value)
{
	if (value->type == PROVLINK_TEXT) {
		putchar('"');
		write_json_characters(stdout, value->data, value->length);
		putchar('"');
	} else if (value->type == PROVLINK_BLOB) {
		fputs("{\"hex\": \"", stdout);
		write_hex(value);
		fputs("\"}", stdout);
	} else if (value->type == PROVLINK_NULL) {
		fputs("null", stdout);
	} else if (value->type == PROVLINK_REAL && !isfinite(value->real)) {
		putchar('"');
		write_real(stdout, value->real);
		putchar('"');
	} else {
		content_show_value(stdout, value);
	}
}

void content_json_text(const char *text)
{
	content_json_value(&(struct provlink_value){
		.type = text ? PROVLINK_TEXT : PROVLINK_NULL,
		.data = text,
		.length = text ? strlen(text) : 0,
	});
}

static char *json_key(const char *name, size_t suffix)
{
	char *key = NULL;
	size_t size;
	FILE *out = cli_need(open_memstream(&key, &size));

	fputc('"', out);
	write_json_characters(out, name, strlen(name));
	if (suffix)
		fprintf(out, ":%zu", suffix);
	fputc('"', out);
	return cli_need(fclose(out) ? NULL : key);
}

static bool is_among(const char *key, char *const *keys, size_t count)
{
	while (count--)
		if (!strcmp(keys[count], key))
			return true;
	return false;
}

char **content_json_keys(const char *const *names, size_t count)
{
	char **keys = cli_need(calloc(count + 1, sizeof(*keys)));

	for (size_t i = 0; i < count; i++)
		keys[i] = json_key(names[i], 0);

	/* A repeated name gets its column's index, and never takes a later column's name. */
	for (size_t i = 1; i < count; i++) {
		size_t suffix = i;

		if (!is_among(keys[i], keys, i))
			continue;
		do {
			free(keys[i]);
			keys[i] = json_key(names[i], suffix++);
		} while (is_among(keys[i], keys, i) ||
			 is_among(keys[i], keys + i + 1, count - i - 1));
	}
	return keys;
}

void content_free_strings(char **strings, size_t count)
{
	while (count--)
		free(strings[count]);
	free(strings);
}

static bool needs_quotes(const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (text[i] == '"' || text[i] == ',' || text[i] == '\r' || text[i] == '\n')
			return true;
	return !length;
}

/* Apostrophes are passed over too, so that a reader can take the added one off again. */
static bool is_like_formula(const char *text, size_t length)
{
	size_t at = 0;

	while (at < length && (text[at] == '\'' || (unsigned char)text[at] <= ' '))
		at++;
	return at < length && strchr("=+-@", text[at]);
}

static void write_csv_text(const char *text, size_t length, const struct csv_style *style)
{
	const char *quote = needs_quotes(text, length) ? "\"" : "";

	fputs(quote, stdout);
	if (!style->verbatim && is_like_formula(text, length))
		putchar('\'');
	while (length) {
		const char *inner = memchr(text, '"', length);
		size_t size = inner ? (size_t)(inner - text) + 1 : length;

		if (style->terminal)
			text_write(stdout, text, size);
		else
			fwrite(text, 1, size, stdout);
		if (inner)
			putchar('"');
		text += size;
		length -= size;
	}
	fputs(quote, stdout);
}

/* Only a null is an empty field. */
void content_csv_value(const struct provlink_value *value, const struct csv_style *style)
{
	if (value->type == PROVLINK_BLOB && value->length)
		write_hex(value);
	else if (value->type == PROVLINK_TEXT || value->type == PROVLINK_BLOB)
		write_csv_text(value->data, value->length, style);
	else if (value->type != PROVLINK_NULL)
		content_show_value(stdout, value);
}
