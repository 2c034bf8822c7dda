// SPDX-License-Identifier: MIT
/* A provider of a billion rows, which it makes only as they are read. */

#include <stdio.h>
#include <stdlib.h>

#include <provlink.h>

#define ROWS 1000000000

static int fill(void *state, struct provlink_context *context, uint64_t position,
		struct provlink_rows *rows)
{
	int wanted = 1;

	(void)state;
	(void)context;
	for (; wanted > 0 && position < ROWS; position++) {
		struct provlink_value cell = { .type = PROVLINK_INTEGER };

		cell.integer = (int64_t)position;
		wanted = provlink_rows_add(rows, &cell);
	}
	return wanted < 0 ? wanted : position < ROWS;
}

static int query(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, struct provlink_rows *rows)
{
	(void)data;
	(void)context;
	(void)uri;
	(void)params;
	provlink_rows_add_column(rows, "n");
	return provlink_rows_set_source(rows, fill, NULL, NULL);
}

int main(void)
{
	static const struct provlink_provider_ops ops = { .query = query };
	struct provlink *link;
	int err = provlink_open(&link);

	if (!err)
		err = provlink_publish(link, "numbers", &ops, NULL, NULL);
	if (!err)
		err = provlink_serve(link, 1);
	if (err)
		fprintf(stderr, "numbers-provider: %s\n", provlink_strerror(err));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
