// SPDX-License-Identifier: MIT
/* Tables and trees of escaped text. */
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/output.h"
#include "cli/report/table.h"
#include "common/text.h"

struct libscols_table *table_new(const struct table_column *columns, size_t count)
{
	struct libscols_table *table;

	/* The locale decides the tree's lines and the widths of characters. */
	setlocale(LC_CTYPE, "");
	table = cli_check_alloc(scols_new_table());
	scols_table_enable_noencoding(table, true);
	scols_table_enable_colors(table, cli_use_colour());
	/* A narrow terminal wraps the last column, instead of losing or cutting any. */
	scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER);
	for (size_t i = 0; i < count; i++)
		cli_check_alloc(scols_table_new_column(table, columns[i].heading, 0,
						       columns[i].flags));
	return table;
}

struct libscols_line *table_add_line(struct libscols_table *table, struct libscols_line *parent)
{
	return cli_check_alloc(scols_table_new_line(table, parent));
}

void table_write(struct libscols_line *line, size_t column, const char *format, ...)
{
	const char *before = scols_cell_get_data(scols_line_get_cell(line, column));
	char *text, *whole;
	va_list args;

	va_start(args, format);
	text = cli_check_alloc(text_vformat(format, args));
	va_end(args);
	if (asprintf(&whole, "%s%s%s", before ?: "", before ? ", " : "", text) < 0)
		whole = NULL;
	free(text);
	scols_line_refer_data(line, column, cli_check_alloc(whole));
}

void table_colour(struct libscols_line *line, size_t column, const char *colour)
{
	scols_cell_set_color(scols_line_get_cell(line, column), colour);
}

/* libsmartcols pads a line that ends in empty cells, which would wrap on a terminal. */
void table_print(struct libscols_table *table)
{
	char *text = NULL, *rest, *line;

	scols_print_table_to_string(table, &text);
	rest = cli_check_alloc(text);
	while ((line = strsep(&rest, "\n"))) {
		size_t length = strlen(line);

		while (length && line[length - 1] == ' ')
			length--;
		printf("%.*s\n", (int)length, line);
	}
	free(text);
	scols_unref_table(table);
}
