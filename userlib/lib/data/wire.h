/* SPDX-License-Identifier: MIT */
/*
 * The encoding of numbers, values and sets; see Documentation/wire-format.rst.
 * A writer or reader keeps its first error and then does nothing, so that it
 * need be checked only once, at the end.
 */
#ifndef PROVLINK_LIB_DATA_WIRE_H
#define PROVLINK_LIB_DATA_WIRE_H

#include <endian.h>
#include <string.h>

#include "lib/data/values.h"

/* A number takes this many bytes with its type. A text takes fewer beside its own bytes. */
#define WIRE_CELL_SIZE	9

struct wire_writer {
	char *data;
	size_t length;
	size_t capacity;
	int error;
};

struct wire_reader {
	const char *at;
	const char *end;
	size_t budget;		/* bytes of memory that decoding may still take */
	int error;
};

/* Gives an empty writer the large buffer that wire_writer_clear() kept, if there is one. */
void wire_writer_reuse(struct wire_writer *writer);

/* Frees the buffer, or keeps it for wire_writer_reuse(). The writer is empty afterwards. */
void wire_writer_clear(struct wire_writer *writer);

/* Appends the low @size bytes of @number. */
void wire_put_number(struct wire_writer *writer, uint64_t number, size_t size);

/* Checks and appends a value. */
void wire_put_value(struct wire_writer *writer, const struct provlink_value *value);

/* Appends a text, or a null for NULL. */
void wire_put_string(struct wire_writer *writer, const char *string);

/* Appends a set. */
void wire_put_values(struct wire_writer *writer, const struct provlink_values *values);

/* Returns a reader that borrows @data. */
struct wire_reader wire_reader(const void *data, size_t length);

/* Fails the reader with -EBADMSG unless @condition holds. */
void wire_require(struct wire_reader *reader, bool condition);

/* Takes @bytes from the reader's budget, or fails it with -EMSGSIZE. */
void wire_charge(struct wire_reader *reader, uint64_t bytes);

/*
 * Returns a zeroed array for the caller to free, or NULL if @count is zero or the reader
 * has failed. Each element must stand for at least one byte of the message.
 */
void *wire_allocate(struct wire_reader *reader, size_t count, size_t size);

/* Returns the next @length bytes, borrowed from the message, or NULL after an error. */
const char *wire_get_bytes(struct wire_reader *reader, size_t length);

/* Returns a number of @size bytes, or 0 after an error. */
uint64_t wire_get_number(struct wire_reader *reader, size_t size);

/* Returns a string that is borrowed from the message, or NULL for a null or an error. */
const char *wire_get_string(struct wire_reader *reader);

/* Reads a set that borrows from the message. The caller clears it, even after an error. */
void wire_get_values(struct wire_reader *reader, struct provlink_values *values);

/* Fails the reader unless all values are unnamed texts with no NUL inside. */
void wire_require_strings(struct wire_reader *reader, const struct provlink_values *values);

/* Stores @size bytes in little-endian order. Returns their end. */
static inline char *wire_store(char *at, uint64_t number, size_t size)
{
	number = htole64(number);
	memcpy(at, &number, size);
	return at + size;
}

/* Loads @size bytes in little-endian order. */
static inline uint64_t wire_load(const char *at, size_t size)
{
	uint64_t number = 0;

	memcpy(&number, at, size);
	return le64toh(number);
}

/*
 * Returns the end of the encoding, or NULL if @value is invalid or does not fit.
 * There must be WIRE_CELL_SIZE bytes of room past @limit.
 */
static inline char *wire_encode(char *at, const char *limit, const struct provlink_value *value)
{
	enum provlink_value_type type = value->type;
	size_t length;
	uint64_t bits;

	if (at > limit)
		return NULL;
	*at = (char)type;
	if (type == PROVLINK_INTEGER)
		return wire_store(at + 1, value->integer, 8);
	if (type == PROVLINK_TEXT || type == PROVLINK_BLOB) {
		length = value->length;
		if (length > (size_t)(limit - at) || (length && !value->data))
			return NULL;
		at = wire_store(at + 1, length, 4);
		at[length] = '\0';
		if (length)
			memcpy(at, value->data, length);
		return at + length + 1;
	}
	if (type == PROVLINK_REAL) {
		memcpy(&bits, &value->real, 8);
		return wire_store(at + 1, bits, 8);
	}
	return type == PROVLINK_NULL ? at + 1 : NULL;
}

/* Returns the end of the encoding, or NULL if it is malformed. */
static inline const char *wire_decode(const char *at, const char *end, struct provlink_value *value)
{
	size_t room = end - at, length;
	unsigned char type;
	uint64_t bits;

	if (!room)
		return NULL;
	type = *at;
	*value = (struct provlink_value){ .type = type };
	if (type == PROVLINK_INTEGER && room >= 9) {
		value->integer = (int64_t)wire_load(at + 1, 8);
		return at + 9;
	}
	if ((type == PROVLINK_TEXT || type == PROVLINK_BLOB) && room >= 6) {
		length = wire_load(at + 1, 4);
		if (length > room - 6 || at[5 + length])
			return NULL;
		value->data = at + 5;
		value->length = length;
		return at + 6 + length;
	}
	if (type == PROVLINK_REAL && room >= 9) {
		bits = wire_load(at + 1, 8);
		memcpy(&value->real, &bits, 8);
		return at + 9;
	}
	return type == PROVLINK_NULL ? at + 1 : NULL;
}

#endif /* PROVLINK_LIB_DATA_WIRE_H */
