/* SPDX-License-Identifier: MIT */
/*
 * Writes a client's SQL for the real database. Each call that could take too long is
 * replaced with its guard (see db/guard.h). A call that is sure to be quick stays as it
 * is, so that SQLite can use an index for it.
 */
#ifndef PROVLINK_SQLITE_SQL_REWRITE_H
#define PROVLINK_SQLITE_SQL_REWRITE_H

#include "sqlite/sql/clauses.h"

/* Appends @span, a part of @clauses that has no half group, to @sql. */
int rewrite_span(const struct clauses *clauses, struct sqlite3_str *sql, struct span span);

/* Appends the projection, or "*", to @sql. The columns get the names that SQLite would give. */
int rewrite_projection(const struct clauses *clauses, struct sqlite3_str *sql);

/* Returns whether @token is the operator LIKE, GLOB or MATCH, rather than a name. */
bool rewrite_is_pattern_operator(const struct token *token);

/*
 * Returns whether the LIKE or GLOB @operator, outside any subquery, needs no guard. It
 * then cannot fail either.
 */
bool rewrite_is_quick_pattern(const struct clauses *clauses, struct token *operator);

#endif /* PROVLINK_SQLITE_SQL_REWRITE_H */
