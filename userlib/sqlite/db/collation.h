/* SPDX-License-Identifier: MIT */
/*
 * Android's collations, LOCALIZED and UNICODE, which ICU implements.
 *
 * An index with one of them was built elsewhere, perhaps for another locale or by
 * another version of ICU. A search of such a "foreign" index could miss rows, and a
 * write could damage it. So queries do without it, and a statement that cannot do
 * without it runs only once the index has been found to be in this host's order.
 */
#ifndef PROVLINK_SQLITE_DB_COLLATION_H
#define PROVLINK_SQLITE_DB_COLLATION_H

#include "sqlite/db/session.h"

/* Offers the collations to the session's connection. Returns an SQLite result code. */
int collations_open(struct session *session);

/* Offers them to @db, the session's sandbox, which only compiles. Returns as above. */
int collations_offer(struct session *session, sqlite3 *db);

/* Frees what collations_open() made, before the session's connection closes. */
void collations_close(struct session *session);

/*
 * Reads the database's locale, and hides foreign indexes from the query planner. Call it
 * in a transaction, each time that the schema has changed. Returns 0 or a negative errno.
 */
int collations_load(struct session *session);

/* Returns 0 if @stmt needs no foreign index that is out of order, or a negative errno. */
int collations_check_statement(struct session *session, sqlite3_stmt *stmt);

#endif /* PROVLINK_SQLITE_DB_COLLATION_H */
