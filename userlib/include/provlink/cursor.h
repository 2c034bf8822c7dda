/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CURSOR_H
#define PROVLINK_CURSOR_H

#include <provlink/value.h>

PROVLINK_BEGIN_DECLS

struct provlink_cursor;

/**
 * provlink_cursor_close() - Close a cursor, and give up its reference
 * @cursor: the cursor, or NULL.
 */
void provlink_cursor_close(struct provlink_cursor *cursor);

/**
 * provlink_cursor_column_count() - Count the columns
 * @cursor: the cursor.
 *
 * Return: their number.
 */
size_t provlink_cursor_column_count(const struct provlink_cursor *cursor);

/**
 * provlink_cursor_column_name() - Get a column's name
 * @cursor: the cursor.
 * @column: which one, from 0.
 *
 * Return: the name, valid until the cursor is closed; NULL past the last.
 */
const char *provlink_cursor_column_name(const struct provlink_cursor *cursor, size_t column);

/**
 * provlink_cursor_find_column() - Look a column up
 * @cursor: the cursor.
 * @name: its exact name.
 *
 * Return: the index of the first such column, or -ENOENT.
 */
int provlink_cursor_find_column(const struct provlink_cursor *cursor, const char *name);

/**
 * provlink_cursor_next() - Move to the next row
 * @cursor: the cursor. A new one stands before the first row.
 *
 * After an error the cursor is on no row, and the next call tries the same row.
 *
 * Return: 1 on a row, 0 past the last, or an error as for provlink_query().
 */
int provlink_cursor_next(struct provlink_cursor *cursor);

/**
 * provlink_cursor_move() - Move to any row
 * @cursor: the cursor.
 * @position: the row, from 0.
 *
 * Return: as provlink_cursor_next().
 */
int provlink_cursor_move(struct provlink_cursor *cursor, uint64_t position);

/**
 * provlink_cursor_position() - Say where a cursor is
 * @cursor: the cursor.
 *
 * Return: its row, or -1 if it is on none.
 */
int64_t provlink_cursor_position(const struct provlink_cursor *cursor);

/**
 * provlink_cursor_count() - Count the rows
 * @cursor: the cursor. It stays where it is.
 * @count: where to leave their number.
 *
 * This reads a large result to its end, the first time.
 *
 * Return: 0, or an error as for provlink_query().
 */
int provlink_cursor_count(struct provlink_cursor *cursor, uint64_t *count);

/**
 * provlink_cursor_row() - Get the current row
 * @cursor: the cursor.
 *
 * Return: one cell for each column, or NULL if the cursor is on no row. The
 * cells and their bytes are valid until the cursor moves.
 */
const struct provlink_value *provlink_cursor_row(const struct provlink_cursor *cursor);

/**
 * provlink_cursor_integer() - Get an integer from the current row
 * @cursor: the cursor.
 * @column: the column.
 *
 * Return: the integer, or 0 if there is no integer there.
 */
int64_t provlink_cursor_integer(const struct provlink_cursor *cursor, size_t column);

/**
 * provlink_cursor_real() - Get a number from the current row
 * @cursor: the cursor.
 * @column: the column.
 *
 * Return: the real or integer, or 0 if there is neither there.
 */
double provlink_cursor_real(const struct provlink_cursor *cursor, size_t column);

/**
 * provlink_cursor_text() - Get a text from the current row
 * @cursor: the cursor.
 * @column: the column.
 *
 * Return: the text, valid until the cursor moves; "" if there is no text there.
 */
const char *provlink_cursor_text(const struct provlink_cursor *cursor, size_t column);

PROVLINK_END_DECLS

#endif /* PROVLINK_CURSOR_H */
