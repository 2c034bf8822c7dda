/* SPDX-License-Identifier: MIT */
/* Tables and trees of escaped text. Running out of memory exits. */
#ifndef PROVLINK_CLI_REPORT_TABLE_H
#define PROVLINK_CLI_REPORT_TABLE_H

#include <libsmartcols/libsmartcols.h>

struct table_column {
	const char *heading;
	int flags;	/* SCOLS_FL_* */
};

struct libscols_table *table_new(const struct table_column *columns, size_t count);
struct libscols_line *table_add_line(struct libscols_table *table, struct libscols_line *parent);

/* Adds to what the cell holds, after a comma if it holds something. */
__attribute__((format(printf, 3, 4)))
void table_write(struct libscols_line *line, size_t column, const char *format, ...);

/* @colour is a name such as "red". It shows only where colour is wanted. */
void table_colour(struct libscols_line *line, size_t column, const char *colour);

/* Also frees the table. */
void table_print(struct libscols_table *table);

#endif /* PROVLINK_CLI_REPORT_TABLE_H */
