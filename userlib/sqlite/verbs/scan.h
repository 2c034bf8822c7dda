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
	int lost;		/* the error with which SQLite ended the transaction, if it has */
	bool is_volatile;	/* another run could give other rows, so it must not go back */
	int nr_columns;
	struct provlink_value cells[];	/* the row read last */
};

/* Compiles the query, and gives @rows its columns. The caller frees *@scan. */
int scan_open(struct session *session, const struct provlink_uri *uri,
	      const struct provlink_params *params, struct provlink_rows *rows, struct scan **scan);

/* Frees @scan, but not its session. */
void scan_free(struct scan *scan);

/*
 * The calls below need a thread that has entered the session's budget. They return 1, 0
 * at the end of the result, or a negative errno. After an error the scan is back at its start.
 */

/* Makes @position the next row. To go back, it runs the query again. */
int scan_seek(struct scan *scan, uint64_t position);

/* Reads the next row into @scan->cells, which are valid until the scan moves. */
int scan_next(struct scan *scan);

/* Adds @scan->cells to @rows. Returns as provlink_rows_add(), with a message for an error. */
int scan_send_row(struct scan *scan, struct provlink_rows *rows);

/* Writes one window of rows from @position, as a provlink_fill_fn does. */
int scan_fill(struct scan *scan, uint64_t position, struct provlink_rows *rows);

#endif /* PROVLINK_SQLITE_VERBS_SCAN_H */
