/* SPDX-License-Identifier: MIT */
/* Finds what each view and virtual table reads, so that its observers hear of those changes. */
#ifndef PROVLINK_SQLITE_VERBS_SOURCES_H
#define PROVLINK_SQLITE_VERBS_SOURCES_H

#include "sqlite/db/catalog.h"

/*
 * Sets @sources for every view and virtual table in the session's catalog, which owns the
 * lists. It reads the schema once for each catalog. Returns as session functions do.
 */
int sources_load(struct session *session);

#endif /* PROVLINK_SQLITE_VERBS_SOURCES_H */
