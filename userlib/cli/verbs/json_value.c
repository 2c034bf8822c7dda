// SPDX-License-Identifier: MIT
/* A provider's values as JSON. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/verbs/json_value.h"
#include "cli/verbs/values.h"
#include "common/text.h"

#define REPLACEMENT_CHARACTER	0xfffd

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

void print_json_value(const struct provlink_value *value)
{
	if (value->type == PROVLINK_TEXT) {
		putchar('"');
		write_json_characters(stdout, value->data, value->length);
		putchar('"');
	} else if (value->type == PROVLINK_BLOB) {
		fputs("{\"hex\": \"", stdout);
		value_print_hex(value);
		fputs("\"}", stdout);
	} else if (value->type == PROVLINK_NULL) {
		fputs("null", stdout);
	} else if (value->type == PROVLINK_REAL && !isfinite(value->real)) {
		putchar('"');
		value_show(stdout, value);
		putchar('"');
	} else {
		value_show(stdout, value);
	}
}

void print_json_text(const char *text)
{
	print_json_value(&(struct provlink_value){
		.type = text ? PROVLINK_TEXT : PROVLINK_NULL,
		.data = text,
		.length = text ? strlen(text) : 0,
	});
}

static char *json_key(const char *name, size_t suffix)
{
	char *key = NULL;
	size_t size;
	FILE *out = cli_check_alloc(open_memstream(&key, &size));

	fputc('"', out);
	write_json_characters(out, name, strlen(name));
	if (suffix)
		fprintf(out, ":%zu", suffix);
	fputc('"', out);
	return cli_check_alloc(fclose(out) ? NULL : key);
}

static bool is_among(const char *key, char *const *keys, size_t count)
{
	while (count--)
		if (!strcmp(keys[count], key))
			return true;
	return false;
}

char **make_json_keys(const char *const *names, size_t count)
{
	char **keys = cli_check_alloc(calloc(count + 1, sizeof(*keys)));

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

void free_json_keys(char **keys, size_t count)
{
	while (count--)
		free(keys[count]);
	free(keys);
}
