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

static void write_cell(FILE *file, const struct provlink_value *cell)
{
	struct cell_head head = { .type = cell->type };

	if (cell->type == PROVLINK_REAL)
		head.real = cell->real;
	else if (cell->type == PROVLINK_INTEGER)
		head.integer = cell->integer;
	else if (has_bytes(cell))
		head.length = cell->length;
	fwrite_unlocked(&head, sizeof(head), 1, file);
	if (has_bytes(cell))
		fwrite_unlocked(cell->data, 1, cell->length, file);
}

static int write_row(struct spool *spool, const struct scan *scan)
{
	int64_t size = scan->nr_columns * sizeof(struct cell_head), total;
	int err = spool->nr_rows % ROWS_PER_MARK ? 0 : add_mark(spool, scan->session);

	if (err)
		return err;
	for (int i = 0; i < scan->nr_columns; i++)
		if (has_bytes(&scan->cells[i]))
			size += scan->cells[i].length;
	total = size + sizeof(size);
	if (*spool->usage + total > settings.temp_limit)
		return session_fail(scan->session, -ENOSPC,
				    "this user's cursors are past the provider's --temp-limit");
	*spool->usage += total;
	spool->size += total;

	if (!spool->file)
		spool->file = temp_open(scan->session->db);
	if (!spool->file)
		return fail_file(scan->session);
	fwrite_unlocked(&size, sizeof(size), 1, spool->file);
	for (int i = 0; i < scan->nr_columns; i++)
		write_cell(spool->file, &scan->cells[i]);
	if (ferror_unlocked(spool->file))
		return fail_file(scan->session);
	spool->nr_rows++;
	return 1;
}

void spool_write(struct spool *spool, struct scan *scan, uint64_t first, uint64_t end,
		 atomic_llong *usage)
{
	int result = scan_seek(scan, first);

	spool->first = first;
	spool->nr_columns = scan->nr_columns;
	spool->usage = usage;
	while (result > 0 && scan->position < end && (result = scan_next(scan)) > 0)
		result = write_row(spool, scan);

	/* It is not known how much of a failed write reached the file. */
	if (spool->file && (ferror(spool->file) || fflush(spool->file))) {
		result = result < 0 ? result : fail_file(scan->session);
		spool->nr_rows = 0;
	}
	if (result < 0) {
		spool->error = result;
		memcpy(spool->message, scan->session->message, sizeof(spool->message));
	}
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

/* Returns as provlink_rows_add(). */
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
	       struct provlink_rows *rows)
{
	uint64_t row = position - spool->first;
	int result;

	if (row >= spool->nr_rows && spool->error)
		return provlink_context_fail(context, spool->error,
					     "the open cursor had to be set aside, and lost rows: %s",
					     spool->message);
	if (row >= spool->nr_rows)
		return 0;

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
	spool->file = NULL;
	spool->marks = NULL;
	spool->size = 0;
	spool->nr_rows = 0;
}
