/* SPDX-License-Identifier: MIT */
/*
 * SQLite computes a constant such as json('x') when the first row reaches it, and so its
 * error tells that there is such a row. A constant that is computed in advance tells nothing.
 */
#ifndef PROVLINK_SQLITE_SQL_CONSTANT_H
#define PROVLINK_SQLITE_SQL_CONSTANT_H

#include "sqlite/sql/clauses.h"

/*
 * Computes the constant calls and concatenations of the selection, and replaces each
 * with a parameter. A constant stays if it fails, is large, or lies in a subquery. Spans
 * of the selection are no longer valid afterwards.
 */
int constants_compute(struct clauses *clauses);

#endif /* PROVLINK_SQLITE_SQL_CONSTANT_H */
