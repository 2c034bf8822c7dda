// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/base/cost.h"

/* Each of these takes about half a second on a current processor. */
#define STEPS_MAX		(INT64_C(1) << 27)	/* turns of a loop over characters */
#define COMPARED_BYTES_MAX	(INT64_C(1) << 32)	/* in memcmp() */

struct text {
	const unsigned char *bytes;
	int64_t size;
};

static struct text text_of(sqlite3_value *value)
{
	const unsigned char *bytes = sqlite3_value_text(value);

	if (!bytes)
		return (struct text){ (const unsigned char *)"", 0 };
	return (struct text){ bytes, sqlite3_value_bytes(value) };
}

static int64_t size_product(sqlite3_value **argv)
{
	return (int64_t)sqlite3_value_bytes(argv[0]) * sqlite3_value_bytes(argv[1]);
}

bool cost_allows_search(int argc, sqlite3_value **argv)
{
	(void)argc;
	return size_product(argv) <= COMPARED_BYTES_MAX;
}

/* SQLite searches the whole set for each character that it removes. */
bool cost_allows_trim(int argc, sqlite3_value **argv)
{
	bool in_set[UCHAR_MAX + 1] = {};
	struct text text, set;
	int64_t first = 0, end;

	if (argc < 2 || size_product(argv) <= STEPS_MAX)
		return true;
	text = text_of(argv[0]);
	set = text_of(argv[1]);
	for (int64_t i = 0; i < set.size; i++)
		in_set[set.bytes[i]] = true;
	while (first < text.size && in_set[text.bytes[first]])
		first++;
	for (end = text.size; end > first && in_set[text.bytes[end - 1]];)
		end--;
	return (first + text.size - end) * set.size <= STEPS_MAX;
}

/* SQLite searches the whole set of separators for each character that is not a digit. */
bool cost_allows_unhex(int argc, sqlite3_value **argv)
{
	int64_t nr_separators = 0;
	struct text text;

	if (argc < 2 || size_product(argv) <= STEPS_MAX)
		return true;
	text = text_of(argv[0]);
	for (int64_t i = 0; i < text.size; i++)
		nr_separators += !isxdigit(text.bytes[i]);
	return nr_separators * text_of(argv[1]).size <= STEPS_MAX;
}

/* SQLite writes the indent once for each level of each line. An empty one takes only time. */
bool cost_allows_json_pretty(int argc, sqlite3_value **argv)
{
	int64_t size = sqlite3_value_bytes(argv[0]);

	return argc < 2 || sqlite3_value_type(argv[1]) == SQLITE_NULL || *text_of(argv[1]).bytes ||
	       size * size <= COMPARED_BYTES_MAX;
}

struct format_reader {
	const char *at;
	sqlite3_value **next_argument, **end_of_arguments;
};

static sqlite3_value *take_argument(struct format_reader *reader)
{
	return reader->next_argument < reader->end_of_arguments ? *reader->next_argument++ : NULL;
}

/* Reads a width or a precision. SQLite keeps only the low 31 bits of either. */
static int64_t read_count(struct format_reader *reader)
{
	sqlite3_value *argument;
	uint32_t count = 0;

	if (*reader->at == '*') {
		reader->at++;
		argument = take_argument(reader);
		return argument ? llabs(sqlite3_value_int(argument)) : 0;
	}
	while (isdigit((unsigned char)*reader->at))
		count = count * 10 + *reader->at++ - '0';
	return count & INT32_MAX;
}

/* The precision of %c repeats a character, and that loop goes on when memory has run out. */
bool cost_allows_printf(int argc, sqlite3_value **argv)
{
	struct format_reader reader = { "", argv + 1, argv + argc };
	int64_t repeats = 0;

	if (argc)
		reader.at = (const char *)text_of(argv[0]).bytes;
	while ((reader.at = strchr(reader.at, '%'))) {
		int64_t precision = 0;

		/* SQLite takes flags, widths and precisions in almost any order. */
		for (reader.at++; *reader.at && strchr("-+ #!,.*l0123456789", *reader.at);) {
			if (*reader.at == '.') {
				reader.at++;
				precision = read_count(&reader);
			} else if (*reader.at == '*') {
				read_count(&reader);
			} else {
				reader.at++;
			}
		}
		if (!*reader.at)
			break;
		if (*reader.at == 'c')
			repeats += precision;
		if (*reader.at != '%' && *reader.at != 'n')
			take_argument(&reader);
		reader.at++;
	}
	return repeats <= STEPS_MAX;
}

/*
 * After a wildcard, SQLite tries the pattern's next piece at each place in the text
 * that has the piece's first character. The pieces share the text between them, so the
 * costliest piece bounds the whole. @wildcards has "any text" first, then "any character".
 */
static bool allows_pattern(sqlite3_value **argv, const char *wildcards, bool pieces_are_plain)
{
	int64_t counts[UCHAR_MAX + 1] = {}, longest = 0, most_places = 0;
	const char any_text[] = { wildcards[0], '\0' };
	const char *piece;
	struct text text;

	if (size_product(argv) <= STEPS_MAX)
		return true;
	text = text_of(argv[1]);
	piece = strchrnul((const char *)text_of(argv[0]).bytes, wildcards[0]);
	if (!pieces_are_plain)
		return text.size * (int64_t)strlen(piece) <= STEPS_MAX;

	for (int64_t i = 0; i < text.size; i++)
		counts[tolower(text.bytes[i])]++;
	while (*(piece += strspn(piece, wildcards))) {
		int64_t length = strcspn(piece, any_text);
		unsigned char first = *piece;
		/* Many byte sequences that are not valid UTF-8 count as the same character. */
		int64_t places = first < 0x80 ? counts[tolower(first)] : text.size;

		longest = length > longest ? length : longest;
		most_places = places > most_places ? places : most_places;
		piece += length;
	}
	return longest * most_places <= STEPS_MAX;
}

static bool contains(sqlite3_value *value, char byte)
{
	return strchr((const char *)text_of(value).bytes, byte);
}

bool cost_allows_like(int argc, sqlite3_value **argv)
{
	return allows_pattern(argv, "%_",
			      argc < 3 || !contains(argv[0], (char)*text_of(argv[2]).bytes));
}

bool cost_allows_glob(int argc, sqlite3_value **argv)
{
	(void)argc;
	return allows_pattern(argv, "*?", !contains(argv[0], '['));
}
