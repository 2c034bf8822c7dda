/* SPDX-License-Identifier: MIT */
/*
 * SQLite may test a row against a selection before it knows that the row is hidden. An
 * error would then tell of that row. So the selection is split at its outermost ANDs. A
 * condition is "early" if it cannot fail on any row: SQLite may test it whenever it likes,
 * and use an index for it. The others are "late", and must meet only rows that are shown.
 */
#ifndef PROVLINK_SQLITE_SQL_FILTER_H
#define PROVLINK_SQLITE_SQL_FILTER_H

#include "sqlite/sql/clauses.h"

struct filter {
	/* Each is SQL for some conditions that are joined by AND, or is empty. */
	sqlite3_str *early, *late;
	bool has_early_match;
};

/*
 * Splits the selection of @clauses, whose target is a view or a row of a virtual table.
 * @filter needs filter_clear() after a failure too.
 */
int filter_split(struct clauses *clauses, struct filter *filter);

/* Frees what @filter owns. A zeroed filter owns nothing. */
void filter_clear(struct filter *filter);

#endif /* PROVLINK_SQLITE_SQL_FILTER_H */
