// SPDX-License-Identifier: MIT
/* The parameters of a verb: projection, selection, order and extras. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/error.h"
#include "lib/data/values.h"

int provlink_params_new(struct provlink_params **params)
{
	*params = calloc(1, sizeof(**params));
	return *params ? 0 : fail_no_memory();
}

void params_clear(struct provlink_params *params)
{
	values_clear(&params->columns);
	values_clear(&params->arguments);
	values_clear(&params->extras);
	free(params->where_storage);
	free(params->sort_storage);
	*params = (struct provlink_params){};
}

void provlink_params_free(struct provlink_params *params)
{
	if (params)
		params_clear(params);
	free(params);
}

const struct provlink_params *params_or_empty(const struct provlink_params *params)
{
	static const struct provlink_params empty;

	return params ?: &empty;
}

int params_copy(struct provlink_params *to, const struct provlink_params *from)
{
	from = params_or_empty(from);
	return values_copy(&to->columns, &from->columns) ?:
	       values_copy(&to->arguments, &from->arguments) ?:
	       values_copy(&to->extras, &from->extras) ?:
	       provlink_params_set_where(to, from->where) ?:
	       provlink_params_set_sort(to, from->sort);
}

int provlink_params_add_column(struct provlink_params *params, const char *column)
{
	if (!column)
		return fail(-EINVAL, "a column needs a name");
	return provlink_values_put_text(&params->columns, NULL, column);
}

static int set_string(const char **string, char **storage, const char *text)
{
	char *copy = text ? strdup(text) : NULL;

	if (text && !copy)
		return fail_no_memory();
	free(*storage);
	*storage = copy;
	*string = copy;
	return 0;
}

int provlink_params_set_where(struct provlink_params *params, const char *where)
{
	return set_string(&params->where, &params->where_storage, where);
}

int provlink_params_set_sort(struct provlink_params *params, const char *sort)
{
	return set_string(&params->sort, &params->sort_storage, sort);
}

struct provlink_values *provlink_params_edit_arguments(struct provlink_params *params)
{
	return &params->arguments;
}

struct provlink_values *provlink_params_edit_extras(struct provlink_params *params)
{
	return &params->extras;
}

size_t provlink_params_column_count(const struct provlink_params *params)
{
	return params_or_empty(params)->columns.count;
}

const char *provlink_params_column(const struct provlink_params *params, size_t index)
{
	const struct provlink_value *column;

	column = provlink_values_at(&params_or_empty(params)->columns, index);
	return column ? column->data : NULL;
}

const char *provlink_params_where(const struct provlink_params *params)
{
	return params_or_empty(params)->where;
}

const char *provlink_params_sort(const struct provlink_params *params)
{
	return params_or_empty(params)->sort;
}

const struct provlink_values *provlink_params_arguments(const struct provlink_params *params)
{
	return &params_or_empty(params)->arguments;
}

const struct provlink_values *provlink_params_extras(const struct provlink_params *params)
{
	return &params_or_empty(params)->extras;
}
