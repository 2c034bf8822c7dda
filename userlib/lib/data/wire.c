// SPDX-License-Identifier: MIT
/* Encoding and decoding numbers, values and sets. */
#include <stdlib.h>

#include <provlink/call.h>

#include "lib/base/error.h"
#include "lib/data/wire.h"

/* A message can describe far more memory than it takes up. */
#define DECODE_BUDGET	(512 << 20)

/* A window's buffer is kept for the next, which then takes no page faults. */
#define SPARE_SIZE	(1 << 20)
static char *spare;

void wire_writer_reuse(struct wire_writer *writer)
{
	writer->data = __atomic_exchange_n(&spare, NULL, __ATOMIC_ACQ_REL);
	writer->capacity = writer->data ? SPARE_SIZE : 0;
}

void wire_writer_clear(struct wire_writer *writer)
{
	if (writer->capacity == SPARE_SIZE)
		writer->data = __atomic_exchange_n(&spare, writer->data, __ATOMIC_ACQ_REL);
	free(writer->data);
	*writer = (struct wire_writer){};
}

/* The capacity never passes the limit on a message, which is a power of two. */
static bool reserve(struct wire_writer *writer, size_t more)
{
	size_t capacity = writer->capacity ?: 256;
	char *data;

	if (writer->error)
		return false;
	if (more <= writer->capacity - writer->length)
		return true;
	if (more > PROVLINK_MESSAGE_MAX - writer->length) {
		writer->error = fail_too_large();
		return false;
	}
	while (capacity < writer->length + more)
		capacity *= 2;
	data = realloc(writer->data, capacity);
	if (!data) {
		writer->error = fail_no_memory();
		return false;
	}
	writer->data = data;
	writer->capacity = capacity;
	return true;
}

void wire_put_number(struct wire_writer *writer, uint64_t number, size_t size)
{
	if (!reserve(writer, size))
		return;
	wire_store(writer->data + writer->length, number, size);
	writer->length += size;
}

void wire_put_value(struct wire_writer *writer, const struct provlink_value *value)
{
	char *data, *limit;

	writer->error = writer->error ?: value_check(value);
	if (!reserve(writer, WIRE_CELL_SIZE + value_length(value)))
		return;
	data = writer->data;
	limit = data + writer->capacity - WIRE_CELL_SIZE;
	writer->length = wire_encode(data + writer->length, limit, value) - data;
}

void wire_put_string(struct wire_writer *writer, const char *string)
{
	const struct provlink_value value = value_of_string(string);

	wire_put_value(writer, &value);
}

void wire_put_values(struct wire_writer *writer, const struct provlink_values *values)
{
	wire_put_number(writer, values->count, 2);
	for (size_t i = 0; i < values->count; i++) {
		wire_put_string(writer, values->entries[i].name);
		wire_put_value(writer, &values->entries[i].value);
	}
}

struct wire_reader wire_reader(const void *data, size_t length)
{
	const char *at = length ? data : "";

	return (struct wire_reader){ .at = at, .end = at + length, .budget = DECODE_BUDGET };
}

void wire_require(struct wire_reader *reader, bool condition)
{
	if (!condition && !reader->error)
		reader->error = fail(-EBADMSG, "the request or reply is malformed");
}

void wire_charge(struct wire_reader *reader, uint64_t bytes)
{
	if (bytes <= reader->budget)
		reader->budget -= bytes;
	else if (!reader->error)
		reader->error = fail(-EMSGSIZE, "the request would take over %d MiB once decoded",
				     DECODE_BUDGET >> 20);
}

void *wire_allocate(struct wire_reader *reader, size_t count, size_t size)
{
	void *array;

	wire_require(reader, count <= (size_t)(reader->end - reader->at));
	wire_charge(reader, (uint64_t)count * size);
	if (reader->error || !count)
		return NULL;
	array = calloc(count, size);
	if (!array)
		reader->error = fail_no_memory();
	return array;
}

const char *wire_get_bytes(struct wire_reader *reader, size_t length)
{
	wire_require(reader, length <= (size_t)(reader->end - reader->at));
	if (reader->error)
		return NULL;
	reader->at += length;
	return reader->at - length;
}

uint64_t wire_get_number(struct wire_reader *reader, size_t size)
{
	const char *bytes = wire_get_bytes(reader, size);

	return bytes ? wire_load(bytes, size) : 0;
}

static void get_value(struct wire_reader *reader, struct provlink_value *value)
{
	const char *end = reader->error ? NULL : wire_decode(reader->at, reader->end, value);

	wire_require(reader, end);
	if (end)
		reader->at = end;
	else
		*value = (struct provlink_value){};
}

static bool is_string(const struct provlink_value *value)
{
	return value->type == PROVLINK_TEXT && !memchr(value->data, 0, value->length);
}

const char *wire_get_string(struct wire_reader *reader)
{
	struct provlink_value value;

	get_value(reader, &value);
	wire_require(reader, value.type == PROVLINK_NULL || is_string(&value));
	return reader->error ? NULL : value.data;
}

void wire_require_strings(struct wire_reader *reader, const struct provlink_values *values)
{
	for (size_t i = 0; i < values->count; i++)
		wire_require(reader, !values->entries[i].name &&
				     is_string(&values->entries[i].value));
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* With a name twice, a provider could check one value and then use the other. */
static void require_distinct_names(struct wire_reader *reader, const struct provlink_values *values)
{
	const char **names;
	size_t count = 0;

	if (reader->error || values->count < 2)
		return;
	names = malloc(values->count * sizeof(*names));
	if (!names) {
		reader->error = fail_no_memory();
		return;
	}
	for (size_t i = 0; i < values->count; i++)
		if (values->entries[i].name)
			names[count++] = values->entries[i].name;
	qsort(names, count, sizeof(*names), compare_names);
	for (size_t i = 1; i < count; i++)
		wire_require(reader, compare_names(&names[i - 1], &names[i]));
	free(names);
}

void wire_get_values(struct wire_reader *reader, struct provlink_values *values)
{
	size_t count = wire_get_number(reader, 2);

	wire_require(reader, count <= PROVLINK_VALUES_MAX);
	values->entries = wire_allocate(reader, count, sizeof(*values->entries));
	values->capacity = values->entries ? count : 0;
	for (values->count = 0; values->count < values->capacity; values->count++) {
		values->entries[values->count].name = wire_get_string(reader);
		get_value(reader, &values->entries[values->count].value);
	}
	require_distinct_names(reader, values);
}
