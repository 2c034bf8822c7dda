// SPDX-License-Identifier: MIT
/* A provider's values as JSON. */
#include <ctype.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/report/json.h"
#include "cli/verbs/json_value.h"
#include "cli/verbs/values.h"
#include "common/text.h"

#define REPLACEMENT_CHARACTER	"\xef\xbf\xbd"
#define ASCII_DELETE		0x7f

/* This has room for a surrogate pair between quotes. */
struct escape {
	char text[16];
};

/* Returns Jansson's escape for the valid character of @size bytes at @text. */
static struct escape make_escape(const char *text, size_t size)
{
	json_t *string = cli_check_alloc(json_stringn(text, size));
	struct escape quoted, escape = {};
	size_t length = json_dumpb(string, quoted.text, sizeof(quoted.text),
				   JSON_ENCODE_ANY | JSON_ENSURE_ASCII);

	json_decref(string);
	if (!length)
		cli_out_of_memory();
	/* The output has always had its hexadecimal digits in lower case. */
	for (size_t i = 1; i < length - 1; i++)
		escape.text[i - 1] = tolower((unsigned char)quoted.text[i]);
	return escape;
}

/* Writes the escape for the character at @text. Returns how many bytes of @text it covers. */
static size_t write_escape(FILE *out, const char *text, size_t length)
{
	/* Each use of Jansson allocates, so ASCII is cached. Jansson does not escape DEL. */
	static struct escape ascii[ASCII_DELETE + 1] = { [ASCII_DELETE] = { "\\u007f" } };
	size_t size = text_character_length(text, length);
	unsigned char byte = *text;

	if (!size) {
		fputs(REPLACEMENT_CHARACTER, out);
		return 1;
	}
	if (size == 1 && !*ascii[byte].text)
		ascii[byte] = make_escape(text, size);
	fputs(size == 1 ? ascii[byte].text : make_escape(text, size).text, out);
	return size;
}

/*
 * Writes a string without its quotes. Jansson gets only the characters that need an
 * escape, since it would copy a whole string and refuse one that is not valid UTF-8.
 */
static void write_json_characters(FILE *out, const char *text, size_t length)
{
	size_t start = 0, at = 0;

	while (at < length) {
		size_t size = text_printable_length(text + at, length - at);

		if (size && text[at] != '"' && text[at] != '\\') {
			at += size;
			continue;
		}
		fwrite(text + start, 1, at - start, out);
		at += write_escape(out, text + at, length - at);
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

static char *make_key(const char *name, size_t suffix)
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

char **make_json_keys(const char *const *names, size_t count)
{
	char **keys = cli_check_alloc(calloc(count + 1, sizeof(*keys)));
	/* This maps each key to its column. Equal names give equal keys, byte for byte. */
	json_t *columns = json_object();

	for (size_t i = 0; i < count; i++) {
		keys[i] = make_key(names[i], 0);
		if (!json_object_get(columns, keys[i]))
			put_member(columns, keys[i], json_integer(i));
	}

	/* A repeated name gets its column's index, and never takes a later column's name. */
	for (size_t i = 1; i < count; i++) {
		if ((size_t)json_integer_value(json_object_get(columns, keys[i])) == i)
			continue;
		for (size_t suffix = i; json_object_get(columns, keys[i]); suffix++) {
			free(keys[i]);
			keys[i] = make_key(names[i], suffix);
		}
		put_member(columns, keys[i], json_integer(i));
	}
	json_decref(columns);
	return keys;
}

void free_json_keys(char **keys, size_t count)
{
	while (count--)
		free(keys[count]);
	free(keys);
}
