/* SPDX-License-Identifier: GPL-2.0-only */
/* What holds of any bytes given as a message. The fuzzer and the seeded test both check it. */
#ifndef SELFTESTS_WIRE_PROPERTIES_H
#define SELFTESTS_WIRE_PROPERTIES_H

#include <assert.h>
#include <stdlib.h>

#include "lib/data/codec.h"
#include "lib/data/window.h"

static inline bool same_bytes(const struct wire_writer *writer, const void *data, size_t length)
{
	return writer->length == length && !memcmp(writer->data, data, length);
}

/* A request that is accepted encodes to bytes that are accepted, and encode to themselves. */
static inline bool check_request(const void *data, size_t length)
{
	struct wire_writer first = {}, second = {};
	struct verb_request request, again;
	int err = verb_get_request(&request, data, length);

	if (!err && !verb_put_request(&first, &request)) {
		assert(!verb_get_request(&again, first.data, first.length));
		assert(!verb_put_request(&second, &again));
		assert(same_bytes(&first, second.data, second.length));
		batch_clear(&again.batch);
	}
	batch_clear(&request.batch);
	wire_writer_clear(&first);
	wire_writer_clear(&second);
	return !err;
}

/* Rows that can be read encode to the bytes that they came from, and can be read backwards. */
static inline void check_rows(const struct verb_reply *reply, size_t columns)
{
	struct provlink_value *cells = calloc(columns + 1, sizeof(*cells));
	struct wire_writer copy = {};
	struct window window;
	uint64_t row = 0;

	if (!window_open(&window, reply->rows, reply->rows_length, columns, reply->count))
		for (; row < reply->count && !window_read(&window, row, cells); row++)
			for (size_t i = 0; i < columns; i++)
				wire_put_value(&copy, &cells[i]);
	assert(copy.length <= reply->rows_length);
	assert(!row || same_bytes(&copy, reply->rows, copy.length));
	while (row--)
		assert(!window_read(&window, row, cells));
	window_close(&window);
	wire_writer_clear(&copy);
	free(cells);
}

static inline void check_results(const struct verb_reply *reply)
{
	struct step steps[2] = {};
	struct provlink_batch batch = { .steps = steps, .nr_steps = 2 };

	assert(batch_get_results(&batch, reply) ? !batch.applied : batch.applied == reply->count);
	batch_forget_results(&batch);
}

static inline bool check_reply(const void *data, size_t length)
{
	struct verb_reply reply;
	int err = verb_get_reply(&reply, data, length);

	if (!err) {
		check_rows(&reply, reply.values.count);
		check_results(&reply);
	}
	values_clear(&reply.values);
	return !err;
}

#endif
