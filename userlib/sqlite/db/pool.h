/* SPDX-License-Identifier: MIT */
/* Hands out sessions on the file that the served path names now, and keeps a few for reuse. */
#ifndef PROVLINK_SQLITE_DB_POOL_H
#define PROVLINK_SQLITE_DB_POOL_H

#include "sqlite/db/session.h"

/* How often a call starts over because the file was replaced beneath it. */
#define POOL_RETRIES_MAX	8

/* Sets SQLite up and checks the file. On failure it logs the cause and returns false. */
bool pool_setup(void);

/* Closes all connections. Every session must have been put back. */
void pool_end(void);

/*
 * Returns a session for the call @context, which may be NULL, or NULL without memory.
 * The calling thread has entered the session's budget.
 */
struct session *pool_get(struct provlink_context *context);

/*
 * Starts a transaction, and brings the catalog up to date. Returns as session functions do.
 * It may be called again after pool_file_was_replaced(); no statement may be left then.
 */
int pool_begin(struct session *session, bool writing);

/* Looks whether the path has come to name other data since pool_begin(). */
bool pool_file_was_replaced(struct session *session);

/* Rolls back what was not committed, leaves the budget, and takes @session back. */
void pool_put(struct session *session);

/*
 * Closes the unused connections that are outdated, or have held a lock for long enough.
 * Returns the milliseconds until it is due again, or -1 if served_wake() will tell.
 */
int pool_close_idle(void);

#endif /* PROVLINK_SQLITE_DB_POOL_H */
