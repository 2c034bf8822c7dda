/* SPDX-License-Identifier: MIT */
/*
 * Serves queries. A cursor reads from one transaction, so it shows the database at one
 * instant. It is parked (see result.h) when its read lock keeps a writer waiting, when
 * its client has stopped reading, or when its user has too many that are live.
 */
#ifndef PROVLINK_SQLITE_VERBS_CURSOR_H
#define PROVLINK_SQLITE_VERBS_CURSOR_H

#include <provlink.h>

/* Starts the thread that parks cursors. Returns 0 or a negative errno. */
int cursors_setup(void);

/* Ends that thread. Every cursor must have been closed. */
void cursors_end(void);

/* This is the provider's query operation. The cursor that it makes belongs to @rows. */
int serve_query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		const struct provlink_params *params, struct provlink_rows *rows);

#endif /* PROVLINK_SQLITE_VERBS_CURSOR_H */
