/* SPDX-License-Identifier: MIT */
/* Sets of values, and the parameters of a verb. None of this needs the lock. */
#ifndef PROVLINK_LIB_DATA_VALUES_H
#define PROVLINK_LIB_DATA_VALUES_H

#include <stdbool.h>

#include <provlink/value.h>

struct values_entry {
	const char *name;
	struct provlink_value value;
	char *storage;		/* NULL if the strings are borrowed from a message */
};

/* A zeroed set is empty, and so are zeroed parameters. */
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

/*
 * Returns @array with room for one more than @count. On failure it returns NULL, and
 * @array stays valid.
 */
void *array_grow(void *array, size_t count, size_t *capacity, size_t size);

/* Returns a text that borrows from @text, or a null for NULL. */
struct provlink_value value_of_string(const char *text);

/* Returns the length of a text or blob, and 0 for the other types. */
size_t value_length(const struct provlink_value *value);

/* Returns -EMSGSIZE, with a message that gives the limit on a message. */
int fail_too_large(void);

/* Fails if a program's value has an unknown type, lacks its bytes or is too large. */
int value_check(const struct provlink_value *value);

/* Compares two values that the library made. A real can equal an integer. */
bool value_equal(const struct provlink_value *a, const struct provlink_value *b);

/* Returns the index of @name, or the count if the set has no such name. */
size_t values_index(const struct provlink_values *values, const char *name);

/* Returns a shallow copy that borrows from @values, or an empty set for NULL. */
struct provlink_values values_or_empty(const struct provlink_values *values);

/* Appends copies of the values in @from, which may be NULL. */
int values_copy(struct provlink_values *to, const struct provlink_values *from);

/* Frees the values, and leaves the set empty. */
void values_clear(struct provlink_values *values);

/* Copies @from, which may be NULL, into empty parameters. Clear them even after an error. */
int params_copy(struct provlink_params *to, const struct provlink_params *from);

/* Frees what the parameters own, and leaves them empty. */
void params_clear(struct provlink_params *params);

/* Returns @params, or static empty parameters for NULL. */
const struct provlink_params *params_or_empty(const struct provlink_params *params);

#endif /* PROVLINK_LIB_DATA_VALUES_H */
