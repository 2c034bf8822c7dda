/* SPDX-License-Identifier: MIT */
/* Tables and trees of escaped text. Running out of memory exits. */
#ifndef PROVLINK_CLI_REPORT_TABLE_H
#define PROVLINK_CLI_REPORT_TABLE_H

#include <libsmartcols/libsmartcols.h>

struct table_column {
	const char *heading;
	int flags;	/* SCOLS_FL_* */
};

/* Returns an empty table with @count columns. table_print() frees it. */
struct libscols_table *table_new(const struct table_column *columns, size_t count);

/* Returns a new line, which belongs to @table. @parent is its parent in a tree, or NULL. */
struct libscols_line *table_add_line(struct libscols_table *table, struct libscols_line *parent);

/* Appends escaped text to a cell, after a comma if the cell is not empty. */
__attribute__((format(printf, 3, 4)))
void table_write(struct libscols_line *line, size_t column, const char *format, ...);

/* Gives a cell a colour, such as "red". It shows only if cli_use_colour() is true. */
void table_colour(struct libscols_line *line, size_t column, const char *colour);

/* Prints @table on standard output, and frees it. */
void table_print(struct libscols_table *table);

#endif /* PROVLINK_CLI_REPORT_TABLE_H */
