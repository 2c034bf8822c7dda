/* SPDX-License-Identifier: MIT */
/* The row writer, which turns what a provider's query produces into windows. */
#ifndef PROVLINK_LIB_CONTENT_ROWS_H
#define PROVLINK_LIB_CONTENT_ROWS_H

#include <provlink/content.h>

#include "lib/data/codec.h"

/* A client keeps two replies, so each is filled to half of its window. */
#define ROWS_WINDOW_SIZE	(2 << 20)

struct row_source {
	provlink_fill_fn *fill;
	void (*release)(void *state);
	void *state;
	size_t columns;
	size_t stored;		/* bytes of rows that the library keeps for it */
};

struct provlink_rows {
	struct wire_writer *writer;	/* a reply that has been begun */
	struct provlink_values names;
	struct row_source source;
	bool filling;
	bool last;
	uint64_t count;
	size_t limit;			/* the writer's length that makes a full window */
	size_t largest;			/* of the rows in this window */
};

/*
 * Runs the query operation, and leaves the first window in the writer. The caller frees
 * the names and releases the source, even after an error.
 */
int rows_query(struct provlink_rows *rows, struct provlink_context *context,
	       const struct step *step);

/* Replaces the writer's contents with the window that begins at @position. */
int rows_fill(struct provlink_rows *rows, struct provlink_context *context, uint64_t position);

/* Runs the provider's release function, at most once. */
void row_source_release(struct row_source *source);

#endif /* PROVLINK_LIB_CONTENT_ROWS_H */
