/* SPDX-License-Identifier: MIT */
/* Turns a verb into one SQL statement that stays within its target. */
#ifndef PROVLINK_SQLITE_SQL_STATEMENT_H
#define PROVLINK_SQLITE_SQL_STATEMENT_H

#include <provlink.h>

#include "sqlite/sql/target.h"

/*
 * Each leaves a statement that is ready to step, or NULL on an error. A query keeps
 * copies of its arguments; a write points at them. A write to a view returns one
 * row for each that it meets.
 */
int statement_select(struct session *session, const struct target *target,
		     const struct provlink_params *params, sqlite3_stmt **stmt);
int statement_insert(struct session *session, const struct target *target,
		     const struct provlink_values *values, sqlite3_stmt **stmt);
int statement_update(struct session *session, const struct target *target,
		     const struct provlink_values *values, const struct provlink_params *params,
		     sqlite3_stmt **stmt);
int statement_delete(struct session *session, const struct target *target,
		     const struct provlink_params *params, sqlite3_stmt **stmt);

#endif /* PROVLINK_SQLITE_SQL_STATEMENT_H */
