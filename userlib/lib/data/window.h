/* SPDX-License-Identifier: MIT */
/* Reading encoded rows in place, in any order. Each row is checked as it is read. */
#ifndef PROVLINK_LIB_DATA_WINDOW_H
#define PROVLINK_LIB_DATA_WINDOW_H

#include "lib/data/wire.h"

/* The offset of a row is remembered once in this many rows. */
#define WINDOW_STRIDE	64

struct window {
	const char *start, *end;
	size_t columns;
	uint64_t count;
	const char *at;		/* row @next */
	uint64_t next;
	uint32_t *marks;
	size_t nr_marks;
};

/* Prepares to read @count rows, which stay borrowed. It can be closed even after an error. */
int window_open(struct window *window, const char *rows, size_t length, size_t columns,
		uint64_t count);

/* Frees the window's own memory. */
void window_close(struct window *window);

/*
 * Decodes row @index, which must be below the count. @cells needs room for the columns,
 * and borrows from the rows.
 */
int window_read(struct window *window, uint64_t index, struct provlink_value *cells);

#endif /* PROVLINK_LIB_DATA_WINDOW_H */
