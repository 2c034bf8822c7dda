// SPDX-License-Identifier: MIT
/*
 * The client's cursor. Its window is two replies, which are read where they arrived:
 * the current one, and a spare one that was current before or has just been fetched.
 */
#include <stdlib.h>

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/content/cursor.h"
#include "lib/data/window.h"

struct half {
	struct provlink_message *message;
	struct window rows;
	uint64_t first;
};

struct provlink_cursor {
	struct half current, spare;
	uint64_t next;		/* the row after the one that it is on */
	bool on_row;
	uint64_t seen;		/* the result has at least so many rows */
	uint64_t limit;		/* and at most so many */
	uint64_t span;		/* the rows in the last reply that was full */
	uint64_t id;		/* of the host's cursor, or 0 if it keeps none */
	struct route route;
	char *name;
	struct provlink_values columns;
	struct provlink_value cells[];
};

static void drop_half(struct half *half)
{
	window_close(&half->rows);
	provlink_reply_free(half->message);
	*half = (struct half){};
}

static void swap_halves(struct provlink_cursor *cursor)
{
	struct half left = cursor->current;

	cursor->current = cursor->spare;
	cursor->spare = left;
}

static bool covers(const struct half *half, uint64_t position)
{
	return position - half->first < half->rows.count;
}

/* Makes the reply the spare half, which must be empty. */
static int take_rows(struct provlink_cursor *cursor, struct response *response, uint64_t first)
{
	const struct verb_reply *reply = &response->reply;
	uint64_t end = first + reply->count;
	int err;

	if (!reply->last && (!reply->count || !cursor->id))
		return fail(-EBADMSG, "provider %s left a result unfinished", cursor->name);
	err = window_open(&cursor->spare.rows, reply->rows, reply->rows_length,
			  cursor->columns.count, reply->count);
	if (err)
		return err;
	cursor->spare.first = first;
	cursor->spare.message = response->message;
	response->message = NULL;
	if (reply->count && end > cursor->seen)
		cursor->seen = end;
	if (reply->last)
		cursor->limit = end;
	else
		cursor->span = reply->count;
	return 0;
}

static int take_columns(struct provlink_cursor *cursor, const struct provlink_values *names)
{
	struct wire_reader checker = {};

	wire_require_strings(&checker, names);
	return checker.error ?: values_copy(&cursor->columns, names);
}

int cursor_new(struct route *route, struct response *first, struct provlink_cursor **result)
{
	const struct verb_reply *reply = &first->reply;
	struct provlink_cursor *cursor;
	char *name = strdup(route->name);
	int err;

	cursor = calloc(1, sizeof(*cursor) + reply->values.count * sizeof(cursor->cells[0]));
	if (!cursor || !name) {
		free(cursor);
		free(name);
		route_close(route, reply->cursor);
		return fail_no_memory();
	}
	cursor->limit = INT64_MAX;
	cursor->id = reply->cursor;
	cursor->route = *route;
	cursor->route.name = name;
	cursor->name = name;
	err = take_columns(cursor, &reply->values) ?: take_rows(cursor, first, 0);
	if (err) {
		provlink_cursor_close(cursor);
		return err;
	}
	swap_halves(cursor);
	*result = cursor;
	return 0;
}

void provlink_cursor_close(struct provlink_cursor *cursor)
{
	if (!cursor)
		return;
	drop_half(&cursor->current);
	drop_half(&cursor->spare);
	route_close(&cursor->route, cursor->id);
	values_clear(&cursor->columns);
	free(cursor->name);
	free(cursor);
}

static int fetch(struct provlink_cursor *cursor, uint64_t first)
{
	const struct verb_request request = {
		.verb = VERB_FETCH,
		.cursor = cursor->id,
		.position = first,
	};
	struct response response;
	int err;

	drop_half(&cursor->spare);
	err = route_call(&cursor->route, &request, &response) ?:
	      take_rows(cursor, &response, first);
	response_clear(&response);
	return err;
}

/* A cursor that walks backwards should find many rows in the next reply, not one. */
static uint64_t fetch_start(const struct provlink_cursor *cursor, uint64_t position)
{
	uint64_t back = cursor->span * 3 / 4;

	if (position > cursor->current.first || cursor->current.first - position > back)
		return position;
	return position > back ? position - back : 0;
}

/* A forked child does not have the mappings that the rows are in. */
static bool is_inherited(const struct provlink_cursor *cursor)
{
	return reply_is_inherited(cursor->current.message);
}

static int check_owner(const struct provlink_cursor *cursor)
{
	return is_inherited(cursor) ? fail(-EACCES, "the cursor belongs to the parent process") : 0;
}

/* Returns 1 once the row is in the current half, 0 past the end, or an error. */
static __attribute__((noinline)) int load_row(struct provlink_cursor *cursor, uint64_t position)
{
	uint64_t first = fetch_start(cursor, position);
	int err = check_owner(cursor);

	for (; !err && position < cursor->limit; first = position) {
		if (covers(&cursor->spare, position)) {
			swap_halves(cursor);
			return 1;
		}
		err = fetch(cursor, first);
	}
	return err;
}

static inline int move(struct provlink_cursor *cursor, uint64_t position)
{
	int err;

	cursor->on_row = false;
	cursor->next = position;
	if (!covers(&cursor->current, position) || is_inherited(cursor)) {
		err = load_row(cursor, position);
		if (err <= 0)
			return err;
	}
	err = window_read(&cursor->current.rows, position - cursor->current.first, cursor->cells);
	if (err)
		return err;
	cursor->on_row = true;
	cursor->next++;
	return 1;
}

int provlink_cursor_next(struct provlink_cursor *cursor)
{
	return move(cursor, cursor->next);
}

int provlink_cursor_move(struct provlink_cursor *cursor, uint64_t position)
{
	return move(cursor, position);
}

int provlink_cursor_count(struct provlink_cursor *cursor, uint64_t *count)
{
	int err = check_owner(cursor);

	while (!err && cursor->seen < cursor->limit)
		err = fetch(cursor, cursor->seen);
	if (!err)
		*count = cursor->limit;
	return err;
}

int64_t provlink_cursor_position(const struct provlink_cursor *cursor)
{
	return cursor->on_row ? (int64_t)(cursor->next - 1) : -1;
}

size_t provlink_cursor_column_count(const struct provlink_cursor *cursor)
{
	return cursor->columns.count;
}

const char *provlink_cursor_column_name(const struct provlink_cursor *cursor, size_t column)
{
	return column < cursor->columns.count ? cursor->columns.entries[column].value.data : NULL;
}

int provlink_cursor_find_column(const struct provlink_cursor *cursor, const char *name)
{
	for (size_t i = 0; i < cursor->columns.count; i++)
		if (!strcmp(cursor->columns.entries[i].value.data, name))
			return (int)i;
	return fail(-ENOENT, "the result has no column %s", name);
}

static bool has_row(const struct provlink_cursor *cursor)
{
	return cursor->on_row && !is_inherited(cursor);
}

const struct provlink_value *provlink_cursor_row(const struct provlink_cursor *cursor)
{
	return has_row(cursor) ? cursor->cells : NULL;
}

static const struct provlink_value *cell(const struct provlink_cursor *cursor, size_t column)
{
	static const struct provlink_value null;

	return has_row(cursor) && column < cursor->columns.count ? &cursor->cells[column] : &null;
}

int64_t provlink_cursor_integer(const struct provlink_cursor *cursor, size_t column)
{
	return cell(cursor, column)->integer;
}

double provlink_cursor_real(const struct provlink_cursor *cursor, size_t column)
{
	const struct provlink_value *value = cell(cursor, column);

	return value->type == PROVLINK_INTEGER ? (double)value->integer : value->real;
}

const char *provlink_cursor_text(const struct provlink_cursor *cursor, size_t column)
{
	const struct provlink_value *value = cell(cursor, column);

	return value->type == PROVLINK_TEXT ? value->data : "";
}
