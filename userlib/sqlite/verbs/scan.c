// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sqlite/sql/statement.h"
#include "sqlite/verbs/scan.h"

static int fail_rows(struct session *session, int err)
{
	return session_fail(session, err, "cannot send a row: %s", strerror(-err));
}

static int name_columns(struct session *session, sqlite3_stmt *stmt, struct provlink_rows *rows)
{
	for (int i = 0; i < sqlite3_column_count(stmt); i++) {
		const char *name = sqlite3_column_name(stmt, i);
		int err = name ? provlink_rows_add_column(rows, name) : -ENOMEM;

		if (err)
			return fail_rows(session, err);
	}
	return 0;
}

int scan_open(struct session *session, const struct provlink_uri *uri,
	      const struct provlink_params *params, struct provlink_rows *rows, struct scan **scan)
{
	sqlite3_stmt *stmt = NULL;
	struct target target;
	bool is_volatile = false;
	int err, nr_columns;

	*scan = NULL;
	err = target_find_rows(session, uri, PROVLINK_ACCESS_READ, &target);
	err = err ?: statement_select(session, &target, uri, params, &stmt, &is_volatile);
	err = err ?: name_columns(session, stmt, rows);
	nr_columns = sqlite3_column_count(stmt);
	if (!err)
		*scan = calloc(1, sizeof(**scan) + nr_columns * sizeof((*scan)->cells[0]));
	if (!*scan) {
		sqlite3_finalize(stmt);
		return err ?: session_fail_memory(session);
	}
	(*scan)->session = session;
	(*scan)->stmt = stmt;
	(*scan)->is_volatile = is_volatile;
	(*scan)->nr_columns = nr_columns;
	return 0;
}

void scan_free(struct scan *scan)
{
	sqlite3_finalize(scan->stmt);
	free(scan);
}

static void rewind_scan(struct scan *scan)
{
	sqlite3_reset(scan->stmt);
	scan->position = 0;
	scan->ended = false;
}

static inline int step(struct scan *scan)
{
	/* Stepping past the end would run the query again. */
	int rc = scan->ended ? SQLITE_DONE : sqlite3_step(scan->stmt), err;

	if (rc == SQLITE_ROW) {
		scan->position++;
		return 1;
	}
	if (rc == SQLITE_DONE) {
		scan->ended = true;
		return 0;
	}
	err = session_fail_sql(scan->session, scan->session->db, rc);
	if (sqlite3_get_autocommit(scan->session->db))
		scan->lost = err;
	rewind_scan(scan);
	return err;
}

/*
 * This looks a cell up once, where the sqlite3_column_*() functions would do so two or
 * three times. That is safe since the connection has no mutex and one user at a time.
 */
static inline bool read_cell(sqlite3_value *value, struct provlink_value *cell)
{
	switch (sqlite3_value_type(value)) {
	case SQLITE_INTEGER:
		cell->type = PROVLINK_INTEGER;
		cell->integer = sqlite3_value_int64(value);
		return true;
	case SQLITE_FLOAT:
		cell->type = PROVLINK_REAL;
		cell->real = sqlite3_value_double(value);
		return true;
	case SQLITE_TEXT:
		cell->type = PROVLINK_TEXT;
		cell->data = (const char *)sqlite3_value_text(value);
		cell->length = sqlite3_value_bytes(value);
		return cell->data;
	case SQLITE_BLOB:
		cell->type = PROVLINK_BLOB;
		cell->length = sqlite3_value_bytes(value);
		cell->data = cell->length ? sqlite3_value_blob(value) : "";
		return cell->data;
	default:
		cell->type = PROVLINK_NULL;
		return true;
	}
}

/* The copies of the scan's members stay in registers across SQLite's calls. */
static inline int read_row(struct scan *scan)
{
	struct provlink_value *cell = scan->cells;
	const int nr_columns = scan->nr_columns;
	sqlite3_stmt *stmt = scan->stmt;
	int result = step(scan);

	if (result <= 0)
		return result;
	for (int i = 0; i < nr_columns; i++, cell++) {
		if (!read_cell(sqlite3_column_value(stmt, i), cell)) {
			rewind_scan(scan);
			return session_fail_memory(scan->session);
		}
	}
	return 1;
}

/* A collation that was stopped cannot fail its statement, and has left the rows out of order. */
static int check_budget(struct scan *scan, int result)
{
	enum overrun overrun = scan->session->budget.overrun;

	if (result < 0 || overrun == OVERRUN_NONE || overrun == OVERRUN_MEMORY)
		return result;
	rewind_scan(scan);
	return session_fail_memory(scan->session);
}

int scan_next(struct scan *scan)
{
	return check_budget(scan, read_row(scan));
}

int scan_seek(struct scan *scan, uint64_t position)
{
	int result = 1;

	/* Another run would see the database as it is now, and so give another result. */
	if (scan->lost)
		return session_fail(scan->session, scan->lost,
				    "an earlier error has ended this cursor: query again");
	if (position < scan->position)
		rewind_scan(scan);
	while (scan->position < position && result > 0)
		result = step(scan);
	return result;
}

int scan_send_row(struct scan *scan, struct provlink_rows *rows)
{
	int wanted = provlink_rows_add(rows, scan->cells);

	return wanted < 0 ? fail_rows(scan->session, wanted) : wanted;
}

int scan_fill(struct scan *scan, uint64_t position, struct provlink_rows *rows)
{
	int result = scan_seek(scan, position);

	while (result > 0 && (result = read_row(scan)) > 0) {
		int wanted = provlink_rows_add(rows, scan->cells);

		if (wanted < 0)
			return fail_rows(scan->session, wanted);
		if (!wanted)
			break;
	}
	return check_budget(scan, result);
}
