/* SPDX-License-Identifier: MIT */
/*
 * The rows of one query, in any order of reading.
 *
 * A result starts "live": SQLite makes each window when it is asked for, and holds a read
 * lock in between. To go back, a live result runs its query again, in the same transaction.
 * A volatile query would then give other rows, so its rows are recorded as they are made.
 * A "parked" result has all its rows in temporary files, and needs no session.
 */
#ifndef PROVLINK_SQLITE_VERBS_RESULT_H
#define PROVLINK_SQLITE_VERBS_RESULT_H

#include "sqlite/verbs/spool.h"

/* A result has one user at a time. */
struct result {
	struct spool head;	/* the rows that were recorded, or made before it was parked */
	struct spool tail;	/* the other rows, once it is parked */
	bool is_lost;		/* a volatile query has failed, and cannot go on */
};

/* Starts the live @result of @scan. Its temporary files count in *@usage. */
void result_init(struct result *result, const struct scan *scan, atomic_llong *usage);

/*
 * Writes one window of the live @result, as a provlink_fill_fn does. The thread has
 * entered the budget of the scan's session, for @context.
 */
int result_fill_live(struct result *result, struct scan *scan, struct provlink_context *context,
		     uint64_t position, struct provlink_rows *rows);

/*
 * Moves the rows of @scan to temporary files. An error is kept for whoever reads that
 * far. The thread has entered the budget, and frees @scan afterwards.
 */
void result_park(struct result *result, struct scan *scan);

/* Writes one window of the parked @result, as a provlink_fill_fn does. */
int result_fill_parked(struct result *result, struct provlink_context *context, uint64_t position,
		       struct provlink_rows *rows);

/* Frees the temporary files of @result. */
void result_clear(struct result *result);

#endif /* PROVLINK_SQLITE_VERBS_RESULT_H */
