// SPDX-License-Identifier: MIT
/*
 * A row is its size in 64 bits, then for each cell a byte for the type, 64 bits for
 * the number or the length, and the bytes of a text or blob.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/base/settings.h"
#include "sqlite/base/temp.h"
#include "sqlite/verbs/spool.h"

#define ROWS_PER_MARK	1024
#define BUFFER_SIZE	(64 << 10)	/* a small result needs no file */

struct cell_head {
	uint8_t type;
	union {
		int64_t integer;
		double real;
		uint64_t length;
	} __attribute__((packed));
} __attribute__((packed));

static bool has_bytes(const struct provlink_value *cell)
{
	return cell->type == PROVLINK_TEXT || cell->type == PROVLINK_BLOB;
}

static int fail_file(struct session *session)
{
	return session_fail(session, errno == ENOSPC ? -ENOSPC : -EIO, "its temporary file: %m");
}

static int add_mark(struct spool *spool, struct session *session)
{
	size_t count = spool->nr_rows / ROWS_PER_MARK;
	int64_t *marks = reallocarray(spool->marks, count + 1, sizeof(*marks));

	if (!marks)
		return session_fail_memory(session);
	marks[count] = spool->size;
	spool->marks = marks;
	return 0;
}

void spool_init(struct spool *spool, const struct scan *scan, uint64_t first, atomic_llong *usage)
{
	*spool = (struct spool){ .first = first, .nr_columns = scan->nr_columns, .usage = usage };
}

void spool_fail(struct spool *spool, const struct session *session, int err)
{
	if (spool->error)
		return;
	spool->error = err;
	memcpy(spool->message, session->message, sizeof(spool->message));
}

/* It is not known how much of a failed write reached the file, so every row is lost. */
static int lose_file(struct spool *spool, struct session *session)
{
	spool_fail(spool, session, fail_file(session));
	spool_clear(spool);
	return spool->error;
}

static bool open_file(struct spool *spool, struct session *session)
{
	spool->file = temp_open(session->db);
	if (!spool->file) {
		lose_file(spool, session);
		return false;
	}
	if (spool->size)
		fwrite_unlocked(spool->buffer, spool->size, 1, spool->file);
	free(spool->buffer);
	spool->buffer = NULL;
	return true;
}

/* Prepares the buffer or the file for a row of @size bytes. If it cannot, the spool has failed. */
static bool make_room(struct spool *spool, struct session *session, int64_t size)
{
	if (*spool->usage + size > settings.temp_limit) {
		spool_fail(spool, session,
			   session_fail(session, -ENOSPC,
					"this user's cursors are past the provider's --temp-limit"));
		return false;
	}
	if (spool->is_reading && fseeko(spool->file, 0, SEEK_END)) {
		lose_file(spool, session);
		return false;
	}
	spool->is_reading = false;
	if (spool->file)
		return true;
	if (spool->size + size > BUFFER_SIZE)
		return open_file(spool, session);
	spool->buffer = spool->buffer ?: malloc(BUFFER_SIZE);
	if (!spool->buffer)
		spool_fail(spool, session, session_fail_memory(session));
	return spool->buffer;
}

static void write_bytes(struct spool *spool, const void *bytes, size_t size)
{
	if (spool->file)
		fwrite_unlocked(bytes, 1, size, spool->file);
	else
		memcpy(spool->buffer + spool->size, bytes, size);
	spool->size += size;
}

static void write_cell(struct spool *spool, const struct provlink_value *cell)
{
	struct cell_head head = { .type = cell->type };

	if (cell->type == PROVLINK_REAL)
		head.real = cell->real;
	else if (cell->type == PROVLINK_INTEGER)
		head.integer = cell->integer;
	else if (has_bytes(cell))
		head.length = cell->length;
	write_bytes(spool, &head, sizeof(head));
	if (has_bytes(cell))
		write_bytes(spool, cell->data, cell->length);
}

int spool_append(struct spool *spool, const struct scan *scan)
{
	int64_t size = scan->nr_columns * sizeof(struct cell_head);
	struct session *session = scan->session;
	int err;

	for (int i = 0; i < scan->nr_columns; i++)
		if (has_bytes(&scan->cells[i]))
			size += scan->cells[i].length;
	if (spool->error || !make_room(spool, session, sizeof(size) + size))
		return spool->error;
	err = spool->nr_rows % ROWS_PER_MARK ? 0 : add_mark(spool, session);
	if (err) {
		spool_fail(spool, session, err);
		return err;
	}

	*spool->usage += sizeof(size) + size;
	write_bytes(spool, &size, sizeof(size));
	for (int i = 0; i < scan->nr_columns; i++)
		write_cell(spool, &scan->cells[i]);
	spool->nr_rows++;
	return spool->file && ferror_unlocked(spool->file) ? lose_file(spool, session) : 0;
}

void spool_flush(struct spool *spool, struct session *session)
{
	if (!spool->nr_rows || spool->is_reading || (!spool->file && open_file(spool, session)))
		return;
	if (ferror(spool->file) || fflush(spool->file))
		lose_file(spool, session);
}

static bool read_size(const struct spool *spool, int64_t *size)
{
	return fread_unlocked(size, sizeof(*size), 1, spool->file) == 1;
}

static bool seek_row(const struct spool *spool, uint64_t row)
{
	int64_t size;

	if (fseeko(spool->file, spool->marks[row / ROWS_PER_MARK], SEEK_SET))
		return false;
	for (row %= ROWS_PER_MARK; row; row--)
		if (!read_size(spool, &size) || fseeko(spool->file, size, SEEK_CUR))
			return false;
	return true;
}

static void decode_row(const char *bytes, struct provlink_value *cells, int nr_columns)
{
	for (struct provlink_value *cell = cells; cell < cells + nr_columns; cell++) {
		struct cell_head head;

		memcpy(&head, bytes, sizeof(head));
		bytes += sizeof(head);
		*cell = (struct provlink_value){
			.type = head.type,
			.integer = head.integer,
			.real = head.real,
			.data = bytes,
		};
		if (has_bytes(cell))
			cell->length = head.length;
		bytes += cell->length;
	}
}

/* Copies the file's next row to @rows. Returns as provlink_rows_add(). */
static int copy_row(const struct spool *spool, struct provlink_rows *rows)
{
	struct provlink_value *cells;
	int result = -EIO;
	int64_t size;
	char *bytes;

	if (!read_size(spool, &size))
		return result;
	cells = malloc(spool->nr_columns * sizeof(*cells) + size);
	if (!cells)
		return -ENOMEM;
	bytes = (char *)(cells + spool->nr_columns);
	if (fread_unlocked(bytes, size, 1, spool->file) == 1) {
		decode_row(bytes, cells, spool->nr_columns);
		result = provlink_rows_add(rows, cells);
	}
	free(cells);
	return result;
}

int spool_fill(struct spool *spool, struct provlink_context *context, uint64_t position,
	       struct provlink_rows *rows, const char *explanation)
{
	uint64_t row = position - spool->first;
	int result;

	if (row >= spool->nr_rows && spool->error)
		return provlink_context_fail(context, spool->error, "%s: %s", explanation,
					     spool->message);
	if (row >= spool->nr_rows)
		return 0;

	spool->is_reading = true;
	result = seek_row(spool, row) ? 1 : -EIO;
	for (; result > 0 && row < spool->nr_rows; row++)
		result = copy_row(spool, rows);
	if (result < 0)
		return provlink_context_fail(context, result, "cannot send a row: %s",
					     strerror(-result));
	return 1;
}

void spool_clear(struct spool *spool)
{
	if (spool->file)
		fclose(spool->file);
	if (spool->usage)
		*spool->usage -= spool->size;
	free(spool->marks);
	free(spool->buffer);
	spool->buffer = NULL;
	spool->is_reading = false;
	spool->file = NULL;
	spool->marks = NULL;
	spool->size = 0;
	spool->nr_rows = 0;
}
