// SPDX-License-Identifier: MIT
/* Sets of typed values. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <provlink/call.h>

#include "lib/base/error.h"
#include "lib/data/values.h"

void *array_grow(void *array, size_t count, size_t *capacity, size_t size)
{
	size_t more = count ? 2 * count : 4;

	if (count < *capacity)
		return array;
	array = reallocarray(array, more, size);
	if (array)
		*capacity = more;
	return array;
}

static bool has_bytes(const struct provlink_value *value)
{
	return value->type == PROVLINK_TEXT || value->type == PROVLINK_BLOB;
}

size_t value_length(const struct provlink_value *value)
{
	return has_bytes(value) ? value->length : 0;
}

int fail_too_large(void)
{
	return fail(-EMSGSIZE, "a request, reply or row is limited to %d MiB",
		    PROVLINK_MESSAGE_MAX >> 20);
}

int value_check(const struct provlink_value *value)
{
	if ((unsigned int)value->type > PROVLINK_BLOB)
		return fail(-EINVAL, "a value has the unknown type %d", value->type);
	if (value_length(value) && !value->data)
		return fail(-EINVAL, "a value has a length but no bytes");
	return value_length(value) > PROVLINK_MESSAGE_MAX ? fail_too_large() : 0;
}

static bool real_equals(double real, int64_t integer)
{
	return real >= -0x1p63 && real < 0x1p63 && (int64_t)real == integer &&
	       real == (double)integer;
}

bool value_equal(const struct provlink_value *a, const struct provlink_value *b)
{
	if (a->type == PROVLINK_REAL && b->type == PROVLINK_INTEGER)
		return real_equals(a->real, b->integer);
	if (a->type == PROVLINK_INTEGER && b->type == PROVLINK_REAL)
		return real_equals(b->real, a->integer);
	return a->type == b->type && a->integer == b->integer && a->real == b->real &&
	       a->length == b->length && (!a->length || !memcmp(a->data, b->data, a->length));
}

int provlink_values_new(struct provlink_values **values)
{
	*values = calloc(1, sizeof(**values));
	return *values ? 0 : fail_no_memory();
}

void values_clear(struct provlink_values *values)
{
	for (size_t i = 0; i < values->count; i++)
		free(values->entries[i].storage);
	free(values->entries);
	*values = (struct provlink_values){};
}

void provlink_values_free(struct provlink_values *values)
{
	if (values)
		values_clear(values);
	free(values);
}

static int make_entry(struct values_entry *entry, const char *name,
		      const struct provlink_value *value)
{
	size_t length = value_length(value);
	int err = value_check(value);

	if (err)
		return err;
	*entry = (struct values_entry){
		.value.type = value->type,
		.value.integer = value->type == PROVLINK_INTEGER ? value->integer : 0,
		.value.real = value->type == PROVLINK_REAL ? value->real : 0,
		.value.length = length,
		.storage = malloc(length + 1 + (name ? strlen(name) + 1 : 0)),
	};
	if (!entry->storage)
		return fail_no_memory();
	if (length)
		memcpy(entry->storage, value->data, length);
	entry->storage[length] = '\0';
	if (has_bytes(value))
		entry->value.data = entry->storage;
	if (name)
		entry->name = memcpy(entry->storage + length + 1, name, strlen(name) + 1);
	return 0;
}

/* Replaces the value at @index, or appends it if that is the count. */
static int values_set(struct provlink_values *values, size_t index, const char *name,
		      const struct provlink_value *value)
{
	struct values_entry entry, *entries;
	int err;

	if (index == PROVLINK_VALUES_MAX)
		return fail(-EMSGSIZE, "more than %d values or columns", PROVLINK_VALUES_MAX);
	/* The copy comes first, because @name and @value may point into this set. */
	err = make_entry(&entry, name, value);
	if (err)
		return err;
	if (index < values->count) {
		free(values->entries[index].storage);
		values->entries[index] = entry;
		return 0;
	}
	entries = array_grow(values->entries, values->count, &values->capacity, sizeof(entry));
	if (!entries) {
		free(entry.storage);
		return fail_no_memory();
	}
	values->entries = entries;
	entries[values->count++] = entry;
	return 0;
}

int values_copy(struct provlink_values *to, const struct provlink_values *from)
{
	int err = 0;

	for (size_t i = 0; !err && i < provlink_values_count(from); i++)
		err = values_set(to, to->count, from->entries[i].name, &from->entries[i].value);
	return err;
}

size_t values_index(const struct provlink_values *values, const char *name)
{
	size_t count = provlink_values_count(values);

	for (size_t i = 0; name && i < count; i++)
		if (values->entries[i].name && !strcmp(values->entries[i].name, name))
			return i;
	return count;
}

int provlink_values_put(struct provlink_values *values, const char *name,
			const struct provlink_value *value)
{
	static const struct provlink_value null;

	return values_set(values, values_index(values, name), name, value ?: &null);
}

int provlink_values_put_integer(struct provlink_values *values, const char *name, int64_t integer)
{
	const struct provlink_value value = { .type = PROVLINK_INTEGER, .integer = integer };

	return provlink_values_put(values, name, &value);
}

int provlink_values_put_real(struct provlink_values *values, const char *name, double real)
{
	const struct provlink_value value = { .type = PROVLINK_REAL, .real = real };

	return provlink_values_put(values, name, &value);
}

int provlink_values_put_text(struct provlink_values *values, const char *name, const char *text)
{
	const struct provlink_value value = value_of_string(text);

	return provlink_values_put(values, name, &value);
}

int provlink_values_put_blob(struct provlink_values *values, const char *name, const void *data,
			     size_t length)
{
	const struct provlink_value value = {
		.type = PROVLINK_BLOB,
		.data = data,
		.length = length,
	};

	return provlink_values_put(values, name, &value);
}

struct provlink_value value_of_string(const char *text)
{
	return (struct provlink_value){
		.type = text ? PROVLINK_TEXT : PROVLINK_NULL,
		.data = text,
		.length = text ? strlen(text) : 0,
	};
}

struct provlink_values values_or_empty(const struct provlink_values *values)
{
	return values ? *values : (struct provlink_values){};
}

size_t provlink_values_count(const struct provlink_values *values)
{
	return values ? values->count : 0;
}

const char *provlink_values_name(const struct provlink_values *values, size_t index)
{
	return index < provlink_values_count(values) ? values->entries[index].name : NULL;
}

const struct provlink_value *provlink_values_at(const struct provlink_values *values, size_t index)
{
	return index < provlink_values_count(values) ? &values->entries[index].value : NULL;
}

const struct provlink_value *provlink_values_get(const struct provlink_values *values,
						 const char *name)
{
	return provlink_values_at(values, values_index(values, name));
}
