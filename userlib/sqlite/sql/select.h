/* SPDX-License-Identifier: MIT */
/* Writes the SQL that picks a call's rows, so that the client's SQL meets no hidden row. */
#ifndef PROVLINK_SQLITE_SQL_SELECT_H
#define PROVLINK_SQLITE_SQL_SELECT_H

#include "sqlite/sql/filter.h"

/*
 * Both functions append to @sql. @filter is zeroed before, and afterwards has the split
 * selection if the target needs one. The caller clears it.
 */

/* Appends a whole query. */
int select_append_query(struct clauses *clauses, struct filter *filter, struct sqlite3_str *sql);

/* Appends the WHERE clause of an update or delete, if it needs one. */
int select_append_write_condition(struct clauses *clauses, struct filter *filter,
				  struct sqlite3_str *sql);

#endif /* PROVLINK_SQLITE_SQL_SELECT_H */
