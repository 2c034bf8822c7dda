/* SPDX-License-Identifier: MIT */
/*
 * Queries. A cursor reads from one transaction, so it shows the database at one
 * instant. It starts *live*: SQLite makes each window when it is asked for, and holds
 * a read lock in between. When that keeps a writer waiting, or the client has stopped
 * reading, the cursor is *parked*: its rows go to temporary files, and the lock ends.
 */
#ifndef PROVLINK_SQLITE_VERBS_CURSOR_H
#define PROVLINK_SQLITE_VERBS_CURSOR_H

#include <provlink.h>

/* Starts the thread that parks cursors. Returns 0 or a negative errno. */
int cursors_setup(void);
void cursors_end(void);

int serve_query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		const struct provlink_params *params, struct provlink_rows *rows);

#endif /* PROVLINK_SQLITE_VERBS_CURSOR_H */
