/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_LIB_DATA_VALUES_H
#define PROVLINK_LIB_DATA_VALUES_H

#include <stdbool.h>

#include <provlink/value.h>

struct values_entry {
	const char *name;
	struct provlink_value value;
	char *storage;		/* NULL if the strings are borrowed from a message */
};

/* All zeroes is an empty set, and empty parameters. */
struct provlink_values {
	struct values_entry *entries;
	size_t count;
	size_t capacity;
};

struct provlink_params {
	struct provlink_values columns;
	struct provlink_values arguments;
	struct provlink_values extras;
	const char *where, *sort;
	char *where_storage, *sort_storage;
};

/* Returns @array with room for one more than @count, or NULL and leaves it alone. */
void *array_grow(void *array, size_t count, size_t *capacity, size_t size);

struct provlink_value value_of_string(const char *text);
size_t value_length(const struct provlink_value *value);
int fail_too_large(void);
int value_check(const struct provlink_value *value);
bool value_equal(const struct provlink_value *a, const struct provlink_value *b);

/* The place of @name, or the count. */
size_t values_index(const struct provlink_values *values, const char *name);
struct provlink_values values_or_empty(const struct provlink_values *values);
int values_copy(struct provlink_values *to, const struct provlink_values *from);
void values_clear(struct provlink_values *values);

int params_copy(struct provlink_params *to, const struct provlink_params *from);
void params_clear(struct provlink_params *params);
const struct provlink_params *params_or_empty(const struct provlink_params *params);

#endif /* PROVLINK_LIB_DATA_VALUES_H */
