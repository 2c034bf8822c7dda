/* SPDX-License-Identifier: MIT */
/* A stretch of a result, set aside in a temporary file. */
#ifndef PROVLINK_SQLITE_VERBS_SPOOL_H
#define PROVLINK_SQLITE_VERBS_SPOOL_H

#include <stdatomic.h>
#include <stdio.h>

#include "sqlite/verbs/scan.h"

struct spool {
	FILE *file;
	uint64_t first;		/* the position of its first row in the result */
	uint64_t nr_rows;
	int nr_columns;
	int64_t *marks;		/* the offset of every so many rows */
	int64_t size;
	atomic_llong *usage;	/* the size of all of its user's spools */
	int error;		/* why rows that should follow are missing, or 0 */
	char message[SESSION_MESSAGE_MAX];
};

/*
 * Fills a zeroed @spool with the rows of @scan from @first, up to @end or the end of
 * the result. An error is kept for whoever reads that far.
 */
void spool_write(struct spool *spool, struct scan *scan, uint64_t first, uint64_t end,
		 atomic_llong *usage);

/* Writes rows from @position. Returns as a provlink_fill_fn, for this stretch alone. */
int spool_fill(struct spool *spool, struct provlink_context *context, uint64_t position,
	       struct provlink_rows *rows);

/* Drops the rows, and keeps the error. */
void spool_clear(struct spool *spool);

#endif /* PROVLINK_SQLITE_VERBS_SPOOL_H */
