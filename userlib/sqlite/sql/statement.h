/* SPDX-License-Identifier: MIT */
/* Turns a verb into one SQL statement that stays within its target. */
#ifndef PROVLINK_SQLITE_SQL_STATEMENT_H
#define PROVLINK_SQLITE_SQL_STATEMENT_H

#include <provlink.h>

#include "sqlite/sql/target.h"

/*
 * Each function leaves a statement that is ready to step, which the caller finalizes, or
 * NULL after a failure. The statement must have ended before the session makes another.
 */

/*
 * Makes a query, which keeps copies of its arguments. @uri can give a limit. Sets
 * *@is_volatile if another run of the statement could give other rows.
 */
int statement_select(struct session *session, const struct target *target,
		     const struct provlink_uri *uri, const struct provlink_params *params,
		     struct sqlite3_stmt **stmt, bool *is_volatile);

/*
 * Each of these makes a write, which borrows from @values and @params. A write to a view
 * returns one row for each that it meets, with the value of total_changes() at that time.
 */
int statement_insert(struct session *session, const struct target *target,
		     const struct provlink_values *values, struct sqlite3_stmt **stmt);
int statement_update(struct session *session, const struct target *target,
		     const struct provlink_values *values, const struct provlink_params *params,
		     struct sqlite3_stmt **stmt);
int statement_delete(struct session *session, const struct target *target,
		     const struct provlink_params *params, struct sqlite3_stmt **stmt);

#endif /* PROVLINK_SQLITE_SQL_STATEMENT_H */
