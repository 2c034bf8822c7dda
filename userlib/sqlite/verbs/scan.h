/* SPDX-License-Identifier: MIT */
/* Reads the rows of a running query. */
#ifndef PROVLINK_SQLITE_VERBS_SCAN_H
#define PROVLINK_SQLITE_VERBS_SCAN_H

#include <provlink.h>

#include "sqlite/db/session.h"

struct scan {
	struct session *session;
	sqlite3_stmt *stmt;
	uint64_t position;	/* of the row that comes next */
	bool ended;
	int nr_columns;
	struct provlink_value cells[];	/* the row read last */
};

/* Starts the query, and gives @rows its columns. */
int scan_open(struct session *session, const struct provlink_uri *uri,
	      const struct provlink_params *params, struct provlink_rows *rows, struct scan **scan);

/* Leaves the session to its owner. */
void scan_free(struct scan *scan);

/*
 * Both return 1, 0 at the end of the result, or a negative errno. After an error the
 * scan is back at its start.
 */
int scan_seek(struct scan *scan, uint64_t position);
int scan_next(struct scan *scan);

/* As a provlink_fill_fn, for a thread that has entered the session. */
int scan_fill(struct scan *scan, uint64_t position, struct provlink_rows *rows);

#endif /* PROVLINK_SQLITE_VERBS_SCAN_H */
