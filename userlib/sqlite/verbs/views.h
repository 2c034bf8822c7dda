/* SPDX-License-Identifier: MIT */
/* Finds the tables that a view reads, so that its observers hear of their changes. */
#ifndef PROVLINK_SQLITE_VERBS_VIEWS_H
#define PROVLINK_SQLITE_VERBS_VIEWS_H

#include "sqlite/db/catalog.h"

/* Returns 1 if @view shows anything of @table, 0 if not, or a negative errno. */
int view_reads_table(struct session *session, struct table *view, const struct table *table);

#endif /* PROVLINK_SQLITE_VERBS_VIEWS_H */
