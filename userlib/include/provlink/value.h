/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_VALUE_H
#define PROVLINK_VALUE_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/* The most values in a set, and the most columns in a result. */
#define PROVLINK_VALUES_MAX	32767

struct provlink_params;
struct provlink_values;

/**
 * enum provlink_value_type - Types of value
 * @PROVLINK_NULL: no value.
 * @PROVLINK_INTEGER: a signed 64-bit integer.
 * @PROVLINK_REAL: a double.
 * @PROVLINK_TEXT: text; by convention UTF-8.
 * @PROVLINK_BLOB: any bytes.
 */
enum provlink_value_type {
	PROVLINK_NULL,
	PROVLINK_INTEGER,
	PROVLINK_REAL,
	PROVLINK_TEXT,
	PROVLINK_BLOB,
};

/**
 * struct provlink_value - A typed value
 * @type: which of the other members count. The library ignores the rest in the
 *	values that it takes, and zeroes them in those that it gives.
 * @integer: an integer.
 * @real: a real.
 * @data: the bytes of a text or blob. A text that the library gives has a NUL
 *	after them.
 * @length: their number.
 */
struct provlink_value {
	enum provlink_value_type type;
	int64_t integer;
	double real;
	const char *data;
	size_t length;
};

/**
 * provlink_values_new() - Make an empty set of values
 * @values: where to leave it.
 *
 * A set keeps its values in order, each under its own name or under none.
 * Wherever a const set is taken, NULL is an empty one.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_values_new(struct provlink_values **values);

/**
 * provlink_values_free() - Free a set
 * @values: the set, or NULL.
 */
void provlink_values_free(struct provlink_values *values);

/**
 * provlink_values_put() - Copy a value into a set
 * @values: the set. Pointers got from it before are no longer valid.
 * @name: its name, whose earlier value it replaces; or NULL to append it.
 * @value: the value, or NULL for a null.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_values_put(struct provlink_values *values, const char *name,
			const struct provlink_value *value);

/**
 * provlink_values_put_integer() - Put an integer into a set
 * @values: the set.
 * @name: its name, or NULL.
 * @integer: the value.
 *
 * Return: as provlink_values_put().
 */
int provlink_values_put_integer(struct provlink_values *values, const char *name, int64_t integer);

/**
 * provlink_values_put_real() - Put a real into a set
 * @values: the set.
 * @name: its name, or NULL.
 * @real: the value.
 *
 * Return: as provlink_values_put().
 */
int provlink_values_put_real(struct provlink_values *values, const char *name, double real);

/**
 * provlink_values_put_text() - Copy a string into a set
 * @values: the set.
 * @name: its name, or NULL.
 * @text: the value, or NULL for a null.
 *
 * Return: as provlink_values_put().
 */
int provlink_values_put_text(struct provlink_values *values, const char *name, const char *text);

/**
 * provlink_values_put_blob() - Copy bytes into a set
 * @values: the set.
 * @name: their name, or NULL.
 * @data: the bytes.
 * @length: their number.
 *
 * Return: as provlink_values_put().
 */
int provlink_values_put_blob(struct provlink_values *values, const char *name, const void *data,
			     size_t length);

/**
 * provlink_values_count() - Count a set's values
 * @values: the set.
 *
 * Return: their number.
 */
size_t provlink_values_count(const struct provlink_values *values);

/**
 * provlink_values_name() - Get a value's name
 * @values: the set.
 * @index: which value, from 0.
 *
 * Return: the name; NULL if it has none, or past the last.
 */
const char *provlink_values_name(const struct provlink_values *values, size_t index);

/**
 * provlink_values_at() - Get a value by its place
 * @values: the set.
 * @index: which value, from 0.
 *
 * Return: the value, or NULL past the last.
 */
const struct provlink_value *provlink_values_at(const struct provlink_values *values, size_t index);

/**
 * provlink_values_get() - Get a value by its name
 * @values: the set.
 * @name: the name.
 *
 * Return: the value, or NULL if there is none.
 */
const struct provlink_value *provlink_values_get(const struct provlink_values *values,
						 const char *name);

/**
 * provlink_params_new() - Make empty parameters
 * @params: where to leave them.
 *
 * Parameters say which rows and columns a verb is about. Their meaning is the
 * provider's. Wherever const parameters are taken, NULL is empty ones.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_params_new(struct provlink_params **params);

/**
 * provlink_params_free() - Free parameters
 * @params: the parameters, or NULL.
 */
void provlink_params_free(struct provlink_params *params);

/**
 * provlink_params_add_column() - Add a column to the projection
 * @params: the parameters. With no columns, a query asks for all.
 * @column: its name.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_params_add_column(struct provlink_params *params, const char *column);

/**
 * provlink_params_set_where() - Set the selection
 * @params: the parameters.
 * @where: a condition with ``?`` for each argument, or NULL.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_params_set_where(struct provlink_params *params, const char *where);

/**
 * provlink_params_set_sort() - Set the order
 * @params: the parameters.
 * @sort: the order, or NULL.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_params_set_sort(struct provlink_params *params, const char *sort);

/**
 * provlink_params_edit_arguments() - Get the selection's arguments, to add some
 * @params: the parameters.
 *
 * Return: a set that belongs to @params. Put values into it without names.
 */
struct provlink_values *provlink_params_edit_arguments(struct provlink_params *params);

/**
 * provlink_params_edit_extras() - Get the extras, to add some
 * @params: the parameters.
 *
 * Return: a set that belongs to @params, for anything else a provider takes.
 */
struct provlink_values *provlink_params_edit_extras(struct provlink_params *params);

/**
 * provlink_params_column_count() - Count the projection's columns
 * @params: the parameters.
 *
 * Return: their number; 0 asks for all.
 */
size_t provlink_params_column_count(const struct provlink_params *params);

/**
 * provlink_params_column() - Get a column of the projection
 * @params: the parameters.
 * @index: which one, from 0.
 *
 * Return: its name, or NULL past the last.
 */
const char *provlink_params_column(const struct provlink_params *params, size_t index);

/**
 * provlink_params_where() - Get the selection
 * @params: the parameters.
 *
 * Return: the selection, or NULL.
 */
const char *provlink_params_where(const struct provlink_params *params);

/**
 * provlink_params_sort() - Get the order
 * @params: the parameters.
 *
 * Return: the order, or NULL.
 */
const char *provlink_params_sort(const struct provlink_params *params);

/**
 * provlink_params_arguments() - Get the selection's arguments
 * @params: the parameters.
 *
 * Return: the set.
 */
const struct provlink_values *provlink_params_arguments(const struct provlink_params *params);

/**
 * provlink_params_extras() - Get the extras
 * @params: the parameters.
 *
 * Return: the set.
 */
const struct provlink_values *provlink_params_extras(const struct provlink_params *params);

PROVLINK_END_DECLS

#endif /* PROVLINK_VALUE_H */
