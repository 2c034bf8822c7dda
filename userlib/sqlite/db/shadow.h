/* SPDX-License-Identifier: MIT */
/*
 * A virtual table X keeps its data in shadow tables, such as X_content. SQLite goes by
 * the name alone, so it also calls a user's own table of such a name a shadow table.
 */
#ifndef PROVLINK_SQLITE_DB_SHADOW_H
#define PROVLINK_SQLITE_DB_SHADOW_H

#include "sqlite/db/session.h"

/*
 * @name is a table that SQLite lists as a shadow table. Returns 1 if its virtual table
 * was declared so that it has no such table, 0 if not, or a negative errno.
 */
int shadow_is_users_table(struct session *session, const char *name);

#endif /* PROVLINK_SQLITE_DB_SHADOW_H */
