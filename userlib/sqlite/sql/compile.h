/* SPDX-License-Identifier: MIT */
/* Compiles a statement that has a client's SQL in it, binds its values, and sets its limits. */
#ifndef PROVLINK_SQLITE_SQL_COMPILE_H
#define PROVLINK_SQLITE_SQL_COMPILE_H

#include "sqlite/sql/clauses.h"

/*
 * Compiles @sql, and frees it. @values are those of a write, or NULL. The caller
 * finalizes *@stmt, which is NULL after a failure. A query keeps copies of the
 * values, and a write borrows them. The limits stay in the budget until others are set.
 */
int compile_statement(const struct clauses *clauses, const struct provlink_values *values,
		      struct sqlite3_str *sql, struct sqlite3_stmt **stmt);

#endif /* PROVLINK_SQLITE_SQL_COMPILE_H */
