/* SPDX-License-Identifier: MIT */
/* Reading encoded rows in place, in any order. Each row is checked as it is read. */
#ifndef PROVLINK_LIB_DATA_WINDOW_H
#define PROVLINK_LIB_DATA_WINDOW_H

#include "lib/data/wire.h"

/* Every so many rows, the offset is remembered. */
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

int window_open(struct window *window, const char *rows, size_t length, size_t columns,
		uint64_t count);
void window_close(struct window *window);

/* @index is below the count, and @cells has room for the columns. */
int window_read(struct window *window, uint64_t index, struct provlink_value *cells);

#endif /* PROVLINK_LIB_DATA_WINDOW_H */
