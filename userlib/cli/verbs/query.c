// SPDX-License-Identifier: MIT
/* provlink query. Each format prints rows as they come, so memory stays flat. */
#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#include "cli/verbs/content.h"
#include "common/text.h"

#define NO_ROWS		"No result found."

/* A table's columns fit its first rows. A cell past the limit pushes its line out. */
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

static void advance(struct result *result)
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
	for (uint64_t index = 0; result->status > 0; index++, advance(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		printf("Row: %" PRIu64 " ", index);
		for (size_t i = 0; i < result->nr_columns; i++) {
			if (i)
				fputs(", ", stdout);
			text_print(stdout, result->names[i]);
			putchar('=');
			content_show_value(stdout, &row[i]);
		}
		putchar('\n');
	}
}

static void print_json_rows(struct result *result)
{
	char **keys = content_json_keys(result->names, result->nr_columns);
	bool first = true;

	putchar('[');
	for (; result->status > 0; first = false, advance(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		fputs(first ? "\n  {" : ",\n  {", stdout);
		for (size_t i = 0; i < result->nr_columns; i++) {
			printf("%s%s: ", i ? ", " : "", keys[i]);
			content_json_value(&row[i]);
		}
		putchar('}');
	}
	/* After an error the array stays open, so that no parser takes it for the whole. */
	puts(result->status ? "" : first ? "]" : "\n]");
	content_free_strings(keys, result->nr_columns);
}

static void print_csv(struct result *result)
{
	const struct csv_style style = { isatty(STDOUT_FILENO), result->verbatim };

	for (size_t i = 0; i < result->nr_columns; i++) {
		struct provlink_value name = name_value(result, i);

		if (i)
			putchar(',');
		content_csv_value(&name, &style);
	}
	fputs("\r\n", stdout);

	for (; result->status > 0; advance(result)) {
		const struct provlink_value *row = provlink_cursor_row(result->cursor);

		for (size_t i = 0; i < result->nr_columns; i++) {
			if (i)
				putchar(',');
			content_csv_value(&row[i], &style);
		}
		fputs("\r\n", stdout);
	}
}

/* The columns that escaped text takes on a terminal, counted up to just past the limit. */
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

		/* Padding waits for the next text, so that no line ends in blanks. */
		if (**cells) {
			printf("%*s%s", (int)padding, "", *cells);
			padding = 0;
		}
		padding += (width < widths[i] ? widths[i] - width : 0) + 2;
		*cells += strlen(*cells) + 1;
	}
	putchar('\n');
}

static void keep_cell(FILE *out, const struct provlink_value *value)
{
	content_show_value(out, value);
	fputc('\0', out);
}

/* Returns some lines' cells, each with a NUL after it, and the lines' number. */
static char *take_lines(struct result *result, bool heading, size_t *nr_lines)
{
	char *cells = NULL;
	size_t size;
	FILE *out = cli_need(open_memstream(&cells, &size));

	for (size_t i = 0; heading && i < result->nr_columns; i++) {
		struct provlink_value name = name_value(result, i);

		keep_cell(out, &name);
	}
	*nr_lines = heading;
	do {
		for (size_t i = 0; i < result->nr_columns; i++)
			keep_cell(out, &provlink_cursor_row(result->cursor)[i]);
		++*nr_lines;
		advance(result);
	} while (result->status > 0 && *nr_lines * result->nr_columns < SAMPLE_CELLS &&
		 ftell(out) < SAMPLE_BYTES);
	return cli_need(fclose(out) ? NULL : cells);
}

static void widen(size_t *widths, size_t nr_columns, const char *cell, size_t nr_lines)
{
	for (size_t i = 0; i < nr_lines * nr_columns; i++, cell += strlen(cell) + 1) {
		size_t width = width_of(cell);

		if (width <= WIDTH_MAX && width > widths[i % nr_columns])
			widths[i % nr_columns] = width;
	}
}

static void print_table(struct result *result)
{
	size_t *widths = cli_need(calloc(result->nr_columns + 1, sizeof(*widths)));

	setlocale(LC_CTYPE, "C.UTF-8");
	if (!result->status)
		puts(NO_ROWS);
	for (bool heading = true; result->status > 0; heading = false) {
		size_t nr_lines;
		char *cells = take_lines(result, heading, &nr_lines);
		const char *next = cells;

		widen(widths, result->nr_columns, cells, nr_lines);
		while (nr_lines--)
			print_line(&next, widths, result->nr_columns);
		free(cells);
	}
	free(widths);
}

int content_print_rows(const struct content_request *request)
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
		return content_error(request);
	result.nr_columns = provlink_cursor_column_count(result.cursor);
	result.names = cli_need(calloc(result.nr_columns + 1, sizeof(*result.names)));
	for (size_t i = 0; i < result.nr_columns; i++)
		result.names[i] = provlink_cursor_column_name(result.cursor, i);

	advance(&result);
	if (result.status >= 0)
		printers[request->format](&result);
	status = result.status ? content_error(request) : CLI_SUCCESS;
	free(result.names);
	provlink_cursor_close(result.cursor);
	return status;
}
