/* SPDX-License-Identifier: MIT */
/* Opens, keeps and closes the sessions' connections to the database file. */
#ifndef PROVLINK_SQLITE_DB_POOL_H
#define PROVLINK_SQLITE_DB_POOL_H

#include "sqlite/db/session.h"

/* Sets SQLite up and checks the file. On failure it logs the cause and returns false. */
bool pool_setup(void);

/* Closes all connections. Every session must have been put back. */
void pool_end(void);

/*
 * Returns a session for the call @context, which may be NULL, or NULL without memory.
 * The calling thread has entered the session's budget.
 */
struct session *pool_get(struct provlink_context *context);

/* Starts a transaction, and brings the catalog up to date. Returns as session functions do. */
int pool_begin(struct session *session, bool writing);

/* Rolls back what was not committed, leaves the budget, and takes @session back. */
void pool_put(struct session *session);

#endif /* PROVLINK_SQLITE_DB_POOL_H */
