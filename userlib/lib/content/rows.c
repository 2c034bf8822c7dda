// SPDX-License-Identifier: MIT
/* The row writer, which turns what a provider's query produces into windows. */
#include <stdlib.h>

#include "lib/content/content_context.h"
#include "lib/content/rows.h"
#include "lib/data/window.h"

/* This keeps a window within one payload when its last row is larger than the others. */
#define WINDOW_SLACK	4096

static int fail_misuse(struct provlink_rows *rows, const char *what)
{
	rows->writer->error = rows->writer->error ?: fail(-EINVAL, "the provider %s", what);
	return rows->writer->error;
}

int provlink_rows_add_column(struct provlink_rows *rows, const char *name)
{
	struct wire_writer *writer = rows->writer;

	if (!name || rows->filling || rows->count)
		return fail_misuse(rows, "added a column with no name, or too late");
	writer->error = writer->error ?: provlink_values_put_text(&rows->names, NULL, name);
	rows->source.columns = rows->names.count;
	return writer->error;
}

int provlink_rows_set_source(struct provlink_rows *rows, provlink_fill_fn *fill,
			     void (*release)(void *state), void *state)
{
	if (!fill || rows->source.fill || rows->count) {
		if (release)
			release(state);
		return fail_misuse(rows, "set a source that is empty, or is not the only one");
	}
	rows->source.fill = fill;
	rows->source.release = release;
	rows->source.state = state;
	return 0;
}

void row_source_release(struct row_source *source)
{
	if (source->release)
		source->release(source->state);
	*source = (struct row_source){};
}

static inline int end_row(struct provlink_rows *rows, size_t start, size_t end)
{
	rows->count++;
	if (end - start > rows->largest)
		rows->largest = end - start;
	return end + rows->largest <= rows->limit;
}

/* Grows the buffer, or finds out what is wrong. */
static __attribute__((noinline)) int add_slowly(struct provlink_rows *rows,
						const struct provlink_value *cells)
{
	struct wire_writer *writer = rows->writer;
	size_t start = writer->length;

	if (!rows->source.columns)
		return fail_misuse(rows, "wrote a row before naming any column");
	for (size_t i = 0; i < rows->source.columns; i++)
		wire_put_value(writer, &cells[i]);
	return writer->error ?: end_row(rows, start, writer->length);
}

int provlink_rows_add(struct provlink_rows *rows, const struct provlink_value *cells)
{
	const struct provlink_value *cell = cells, *last = cells + rows->source.columns;
	struct wire_writer *writer = rows->writer;
	const char *limit;
	size_t start;
	char *at;

	if (writer->error || cell == last)
		return add_slowly(rows, cells);
	limit = writer->data + writer->capacity - WIRE_CELL_SIZE;
	at = writer->data + writer->length;
	do {
		at = wire_encode(at, limit, cell);
		if (!at)
			return add_slowly(rows, cells);
	} while (++cell < last);
	start = writer->length;
	writer->length = at - writer->data;
	return end_row(rows, start, writer->length);
}

/* The first reply carries the names as well. */
static size_t room_for_rows(const struct provlink_rows *rows)
{
	size_t room = ROWS_WINDOW_SIZE / 2 - WINDOW_SLACK;

	for (size_t i = 0; i < rows->names.count; i++) {
		size_t size = WIRE_CELL_SIZE + rows->names.entries[i].value.length;

		room -= size < room ? size : room;
	}
	return room;
}

int rows_fill(struct provlink_rows *rows, struct provlink_context *context, uint64_t position)
{
	int more;

	verb_begin_reply(rows->writer);
	rows->filling = true;
	rows->count = 0;
	rows->largest = 0;
	rows->limit = room_for_rows(rows);
	more = rows->source.fill(rows->source.state, context, position, rows);
	if (more > 0 && !rows->count)
		fail_misuse(rows, "promised more rows, but wrote none");
	rows->last = !more;
	return more < 0 ? more : rows->writer->error;
}

/* This holds a result that the provider wrote all at once, and that exceeds a window. */
struct stored_rows {
	struct wire_writer bytes;
	struct window window;
	struct provlink_value cells[];
};

static int fill_stored(void *state, struct provlink_context *context __attribute__((unused)),
		       uint64_t position, struct provlink_rows *rows)
{
	struct stored_rows *stored = state;
	int wanted = 1;

	for (; wanted > 0 && position < stored->window.count; position++)
		wanted = window_read(&stored->window, position, stored->cells) ?:
			 provlink_rows_add(rows, stored->cells);
	return wanted < 0 ? wanted : position < stored->window.count;
}

static void release_stored(void *state)
{
	struct stored_rows *stored = state;

	window_close(&stored->window);
	wire_writer_clear(&stored->bytes);
	free(stored);
}

static int store_rows(struct provlink_rows *rows)
{
	struct row_source *source = &rows->source;
	struct stored_rows *stored;

	stored = malloc(sizeof(*stored) + source->columns * sizeof(stored->cells[0]));
	if (!stored)
		return fail_no_memory();
	stored->bytes = *rows->writer;
	*rows->writer = (struct wire_writer){};
	source->fill = fill_stored;
	source->release = release_stored;
	source->state = stored;
	source->stored = stored->bytes.length;
	return window_open(&stored->window, stored->bytes.data + VERB_REPLY_HEAD,
			   stored->bytes.length - VERB_REPLY_HEAD, source->columns, rows->count);
}

int rows_query(struct provlink_rows *rows, struct provlink_context *context,
	       const struct step *step)
{
	int err;

	verb_begin_reply(rows->writer);
	rows->limit = SIZE_MAX;
	err = context->ops->query(context->data, context, step->uri, &step->params, rows);
	if (err < 0)
		return err;
	if (rows->source.fill && rows->count)
		fail_misuse(rows, "both wrote rows and set a source");
	if (rows->writer->error)
		return rows->writer->error;
	if (rows->source.fill)
		return rows_fill(rows, context, 0);
	if (rows->count > 1 && rows->writer->length > ROWS_WINDOW_SIZE)
		return store_rows(rows) ?: rows_fill(rows, context, 0);
	rows->last = true;
	return 0;
}
