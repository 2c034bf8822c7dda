// SPDX-License-Identifier: MIT
/* provlink query. Each format prints rows as they come, so memory stays flat. */
#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/verbs/csv.h"
#include "cli/verbs/json_value.h"
#include "cli/verbs/query.h"
#include "cli/verbs/values.h"
#include "common/text.h"

#define NO_ROWS		"No result found."

/* A table's columns fit its first rows. A cell over WIDTH_MAX widens only its own line. */
#define SAMPLE_CELLS	10000
#define SAMPLE_BYTES	(1 << 20)
#define WIDTH_MAX	60

struct result {
	struct provlink_cursor *cursor;
	const char **names;
	size_t nr_columns;
	bool verbatim;
	int status;	/* of the last move: 1 on a row, 0 at the end, or an error */
};

static void next_row(struct result *result)
{
	if (ferror(stdout))
		cli_flush();
	result->status = provlink_cursor_next(result->cursor);
}

static struct provlink_value name_value(const struct result *result, size_t column)
{
	return (struct provlink_value){
		.type = PROVLINK_TEXT,
		.data = result->names[column],
		.length = strlen(result->names[column]),
	};
}

static void print_plain(struct result *result)
{
	if (!result->status)
		puts(NO_ROWS);
	for (uint64_t index = 0; result->status > 0; index++, next_row(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		printf("Row: %" PRIu64 " ", index);
		for (size_t i = 0; i < result->nr_columns; i++) {
			if (i)
				fputs(", ", stdout);
			text_print(stdout, result->names[i]);
			putchar('=');
			value_show(stdout, &row[i]);
		}
		putchar('\n');
	}
}

static void print_json_rows(struct result *result)
{
	char **keys = make_json_keys(result->names, result->nr_columns);
	bool first = true;

	putchar('[');
	for (; result->status > 0; first = false, next_row(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		fputs(first ? "\n  {" : ",\n  {", stdout);
		for (size_t i = 0; i < result->nr_columns; i++) {
			printf("%s%s: ", i ? ", " : "", keys[i]);
			print_json_value(&row[i]);
		}
		putchar('}');
	}
	/* After an error the array stays open, so that no parser takes it for the whole. */
	puts(result->status ? "" : first ? "]" : "\n]");
	free_json_keys(keys, result->nr_columns);
}

static void print_csv(struct result *result)
{
	const struct csv_style style = { isatty(STDOUT_FILENO), result->verbatim };

	for (size_t i = 0; i < result->nr_columns; i++) {
		struct provlink_value name = name_value(result, i);

		if (i)
			putchar(',');
		csv_print_value(&name, &style);
	}
	fputs("\r\n", stdout);

	for (; result->status > 0; next_row(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		for (size_t i = 0; i < result->nr_columns; i++) {
			if (i)
				putchar(',');
			csv_print_value(&row[i], &style);
		}
		fputs("\r\n", stdout);
	}
}

/* Returns the width of escaped text on a terminal. Counting stops just past WIDTH_MAX. */
static size_t width_of(const char *text)
{
	size_t width = 0, size;
	wchar_t character;

	for (; *text && width <= WIDTH_MAX; text += size) {
		size = text_printable_length(text, strnlen(text, 4)) ?: 1;
		if (mbtowc(&character, text, size) > 0 && wcwidth(character) >= 0)
			width += wcwidth(character);
		else
			width++;
	}
	return width;
}

static void print_line(const char **cells, const size_t *widths, size_t count)
{
	size_t padding = 0;

	for (size_t i = 0; i < count; i++) {
		size_t width = width_of(*cells);

		/* Padding is printed only before text, so that no line ends in blanks. */
		if (**cells) {
			printf("%*s%s", (int)padding, "", *cells);
			padding = 0;
		}
		padding += (width < widths[i] ? widths[i] - width : 0) + 2;
		*cells += strlen(*cells) + 1;
	}
	putchar('\n');
}

static void store_cell(FILE *out, const struct provlink_value *value)
{
	value_show(out, value);
	fputc('\0', out);
}

/* Reads the next few rows. Returns their cells, each ended by a NUL, for the caller to free. */
static char *read_lines(struct result *result, bool heading, size_t *nr_lines)
{
	char *cells = NULL;
	size_t size;
	FILE *out = cli_check_alloc(open_memstream(&cells, &size));

	for (size_t i = 0; heading && i < result->nr_columns; i++) {
		struct provlink_value name = name_value(result, i);

		store_cell(out, &name);
	}
	*nr_lines = heading;
	do {
		for (size_t i = 0; i < result->nr_columns; i++)
			store_cell(out, &provlink_cursor_row(result->cursor)[i]);
		++*nr_lines;
		next_row(result);
	} while (result->status > 0 && *nr_lines * result->nr_columns < SAMPLE_CELLS &&
		 ftell(out) < SAMPLE_BYTES);
	return cli_check_alloc(fclose(out) ? NULL : cells);
}

static void widen_columns(size_t *widths, size_t nr_columns, const char *cell, size_t nr_lines)
{
	for (size_t i = 0; i < nr_lines * nr_columns; i++, cell += strlen(cell) + 1) {
		size_t width = width_of(cell);

		if (width <= WIDTH_MAX && width > widths[i % nr_columns])
			widths[i % nr_columns] = width;
	}
}

static void print_table(struct result *result)
{
	size_t *widths = cli_check_alloc(calloc(result->nr_columns + 1, sizeof(*widths)));

	setlocale(LC_CTYPE, "C.UTF-8");
	if (!result->status)
		puts(NO_ROWS);
	for (bool heading = true; result->status > 0; heading = false) {
		size_t nr_lines;
		char *cells = read_lines(result, heading, &nr_lines);
		const char *next = cells;

		widen_columns(widths, result->nr_columns, cells, nr_lines);
		while (nr_lines--)
			print_line(&next, widths, result->nr_columns);
		free(cells);
	}
	free(widths);
}

int verb_query(const struct request *request)
{
	static void (*const printers[])(struct result *result) = {
		[FORMAT_PLAIN] = print_plain,
		[FORMAT_JSON] = print_json_rows,
		[FORMAT_CSV] = print_csv,
		[FORMAT_TABLE] = print_table,
	};
	struct result result = { .verbatim = request->verbatim };
	int status;
	int err = provlink_query(request->resolver, provlink_uri_string(request->uri),
				 request->params, &result.cursor);

	if (err)
		return request_error(request);
	result.nr_columns = provlink_cursor_column_count(result.cursor);
	result.names = cli_check_alloc(calloc(result.nr_columns + 1, sizeof(*result.names)));
	for (size_t i = 0; i < result.nr_columns; i++)
		result.names[i] = provlink_cursor_column_name(result.cursor, i);

	next_row(&result);
	if (result.status >= 0)
		printers[request->format](&result);
	status = result.status ? request_error(request) : CLI_SUCCESS;
	free(result.names);
	provlink_cursor_close(result.cursor);
	return status;
}
