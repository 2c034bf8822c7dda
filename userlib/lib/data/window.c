// SPDX-License-Identifier: MIT
/* Reading encoded rows in place. */
#include <stdlib.h>

#include "lib/base/error.h"
#include "lib/data/window.h"

static int bad_rows(void)
{
	return fail(-EBADMSG, "the provider's rows are malformed");
}

int window_open(struct window *window, const char *rows, size_t length, size_t columns,
		uint64_t count)
{
	*window = (struct window){};
	if (count ? !columns || count > length / columns : length)
		return bad_rows();
	window->marks = calloc(count / WINDOW_STRIDE + 1, sizeof(*window->marks));
	if (!window->marks)
		return fail_no_memory();
	window->nr_marks = 1;
	window->start = rows;
	window->end = rows + length;
	window->columns = columns;
	window->count = count;
	window->at = rows;
	return 0;
}

void window_close(struct window *window)
{
	free(window->marks);
	*window = (struct window){};
}

static inline int read_next(struct window *window, struct provlink_value *cells)
{
	const struct provlink_value *last = cells + window->columns;
	const char *at = window->at, *end = window->end;

	do {
		at = wire_decode(at, end, cells);
		if (!at)
			return bad_rows();
	} while (++cells < last);
	window->at = at;
	if (++window->next == window->nr_marks * WINDOW_STRIDE)
		window->marks[window->nr_marks++] = at - window->start;
	return 0;
}

static __attribute__((noinline)) int seek(struct window *window, uint64_t index,
					  struct provlink_value *cells)
{
	size_t mark = index / WINDOW_STRIDE;
	int err;

	if (mark >= window->nr_marks)
		mark = window->nr_marks - 1;
	if (window->next > index || window->next < mark * WINDOW_STRIDE) {
		window->next = mark * WINDOW_STRIDE;
		window->at = window->start + window->marks[mark];
	}
	do
		err = read_next(window, cells);
	while (!err && window->next <= index);
	return err;
}

int window_read(struct window *window, uint64_t index, struct provlink_value *cells)
{
	return index == window->next ? read_next(window, cells) : seek(window, index, cells);
}
