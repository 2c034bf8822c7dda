/* SPDX-License-Identifier: MIT */
/* A run of rows from a result, kept in a temporary file. */
#ifndef PROVLINK_SQLITE_VERBS_SPOOL_H
#define PROVLINK_SQLITE_VERBS_SPOOL_H

#include <stdatomic.h>
#include <stdio.h>

#include "sqlite/verbs/scan.h"

struct spool {
	FILE *file;		/* NULL while the rows fit in @buffer */
	char *buffer;
	uint64_t first;		/* the position of its first row in the result */
	uint64_t nr_rows;
	int nr_columns;
	int64_t *marks;		/* the offset of every so many rows */
	int64_t size;
	atomic_llong *usage;	/* the size of all of its user's spools */
	bool is_reading;	/* the file's position is not at its end */
	int error;		/* why rows that should follow are missing, or 0 */
	char message[SESSION_MESSAGE_MAX];
};

/*
 * A spool has one user at a time. The calls that take a scan need a thread that has
 * entered the budget of the scan's session.
 */

/* Starts an empty @spool for the rows of @scan from @first on. Its size counts in *@usage. */
void spool_init(struct spool *spool, const struct scan *scan, uint64_t first, atomic_llong *usage);

/* Appends the row that @scan read last. Returns 0, or the error, which the spool keeps. */
int spool_append(struct spool *spool, const struct scan *scan);

/* Ends @spool with the error @err and the message of @session, unless it has an error. */
void spool_fail(struct spool *spool, const struct session *session, int err);

/* Moves the rows to the file, where spool_fill() needs them. The spool keeps an error. */
void spool_flush(struct spool *spool, struct session *session);

/*
 * Writes the flushed rows from @position on, as a provlink_fill_fn does. It returns 0 only
 * when @position is past its rows. There it reports the spool's error, after @explanation.
 */
int spool_fill(struct spool *spool, struct provlink_context *context, uint64_t position,
	       struct provlink_rows *rows, const char *explanation);

/* Drops the rows, and keeps the error. */
void spool_clear(struct spool *spool);

#endif /* PROVLINK_SQLITE_VERBS_SPOOL_H */
