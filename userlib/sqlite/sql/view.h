/* SPDX-License-Identifier: MIT */
/* Finds out how SQLite computes a view and its columns. The catalog keeps the findings. */
#ifndef PROVLINK_SQLITE_SQL_VIEW_H
#define PROVLINK_SQLITE_SQL_VIEW_H

#include "sqlite/db/catalog.h"

enum view_trait {
	VIEW_EXAMINED		= 1 << 0,
	VIEW_VOLATILE		= 1 << 1,	/* another run can give other rows */
	VIEW_HAS_LIMIT		= 1 << 2,
	VIEW_SINGLE_SCAN	= 1 << 3,	/* it has no join and no subquery */
};

enum column_trait {
	COLUMN_EXAMINED		= 1 << 0,
	/* SQLite can compare it in any row, shown or hidden, without an error. */
	COLUMN_COMPARABLE	= 1 << 1,
	COLUMN_INDEXED		= 1 << 2,	/* it is a table's column, and an index has it */
	COLUMN_SEARCHABLE	= 1 << 3,	/* it is a virtual table's column, for MATCH */
};

/* Sets @view->traits, unless they are set. */
int view_examine(struct session *session, struct table *view);

/* Sets the traits of @view and of its @column, unless they are set. */
int view_examine_column(struct session *session, struct table *view, struct column *column);

/*
 * Appends "FROM table WHERE column" to @sql, for the table's column that the searchable
 * @column of @view shows.
 */
int view_append_origin(struct session *session, const struct table *view,
		       const struct column *column, sqlite3_str *sql);

#endif /* PROVLINK_SQLITE_SQL_VIEW_H */
