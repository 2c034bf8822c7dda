// SPDX-License-Identifier: GPL-2.0-only
/* Sets of values, and requests, replies and rows on their way through the wire format. */
#include <kselftest_harness.h>

#include "fuzz/wire_properties.h"
#include "lib/content/rows.h"
#include "seeded.h"

#define ROUNDS		300
#define MUTATIONS	40
#define ROWS_MAX	200
#define COLUMNS_MAX	4

/* Its bytes last as long as the test. */
static struct provlink_value random_value(void)
{
	static char bytes[512];
	struct provlink_value value = { .type = below(PROVLINK_BLOB + 1) };

	if (!bytes[0])
		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = i % 50 == 49 ? 0 : 1 + below(255);
	if (value.type == PROVLINK_INTEGER)
		value.integer = (uint64_t)random() << 33 ^ random();
	if (value.type == PROVLINK_REAL)
		value.real = (random() - RAND_MAX / 2) / 7.0;
	if (value.type == PROVLINK_TEXT || value.type == PROVLINK_BLOB) {
		value.data = bytes + below(256);
		value.length = below(4) ? below(20) : below(256);
	}
	return value;
}

static bool same_value(const struct provlink_value *a, const struct provlink_value *b)
{
	return a->type == b->type && value_equal(a, b);
}

static bool same_string(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

static bool same_values(const struct provlink_values *a, const struct provlink_values *b)
{
	for (size_t i = 0; a->count == b->count && i < a->count; i++)
		if (!same_string(a->entries[i].name, b->entries[i].name) ||
		    !same_value(&a->entries[i].value, &b->entries[i].value))
			return false;
	return a->count == b->count;
}

static void put_some(struct provlink_values *values, bool named)
{
	for (size_t count = below(4); count--;) {
		const struct provlink_value value = random_value();
		char name[3];

		assert(!provlink_values_put(values, named ? random_text(name, 2) : NULL, &value));
	}
}

static void add_random_step(struct provlink_batch *batch)
{
	struct provlink_values values = {};
	struct provlink_params params = {};
	size_t before = batch->nr_steps;
	char text[9];

	put_some(&values, true);
	put_some(&params.arguments, false);
	put_some(&params.extras, true);
	assert(below(2) || !provlink_params_add_column(&params, random_text(text, 8)));
	assert(below(2) || !provlink_params_set_where(&params, random_text(text, 8)));
	assert(below(2) || !provlink_params_set_sort(&params, random_text(text, 8)));
	assert(!provlink_batch_add(batch, below(4), below(2) ? "content://a/b" : "content://a/c?d",
				   &values, &params));
	assert(below(2) || !provlink_batch_expect(batch, random()));
	assert(!before || below(2) || !provlink_batch_value_from(batch, "id", below(before)));
	assert(!before || below(2) || !provlink_batch_argument_from(batch, 0, below(before)));
	values_clear(&values);
	params_clear(&params);
}

static bool same_step(const struct step *a, const struct step *b)
{
	for (size_t i = 0; a->nr_references == b->nr_references && i < a->nr_references; i++)
		if (a->references[i].to_argument != b->references[i].to_argument ||
		    a->references[i].index != b->references[i].index ||
		    a->references[i].step != b->references[i].step)
			return false;
	return a->kind == b->kind && a->expects == b->expects && a->expected == b->expected &&
	       a->nr_references == b->nr_references &&
	       same_string(provlink_uri_string(a->uri), provlink_uri_string(b->uri)) &&
	       same_values(&a->values, &b->values) &&
	       same_values(&a->params.columns, &b->params.columns) &&
	       same_values(&a->params.arguments, &b->params.arguments) &&
	       same_values(&a->params.extras, &b->params.extras) &&
	       same_string(a->params.where, b->params.where) &&
	       same_string(a->params.sort, b->params.sort);
}

/* Each copy has its exact size, so that the sanitizer sees a read past the end. */
static bool survives_damage(const struct wire_writer *message, bool (*check)(const void *, size_t))
{
	for (int i = 0; i < MUTATIONS; i++) {
		size_t length = i % 4 ? message->length : 1 + below(message->length - 1);
		char *copy = memcpy(malloc(length), message->data, length);
		bool accepted;

		if (length == message->length)
			copy[below(length)] = below(2) ? below(6) : below(256);
		accepted = check(copy, length);
		free(copy);
		if (accepted && length < message->length)
			return false;
	}
	return check(message->data, message->length);
}

TEST(a_random_batch_arrives_whole_and_damage_to_it_is_harmless)
{
	seed();
	for (int round = 0; round < ROUNDS; round++) {
		struct verb_request sent = { .verb = VERB_BATCH }, got;
		struct wire_writer writer = {};

		for (size_t steps = 1 + below(5); steps--;)
			add_random_step(&sent.batch);
		ASSERT_EQ(0, verb_put_request(&writer, &sent));
		ASSERT_EQ(0, verb_get_request(&got, writer.data, writer.length));
		ASSERT_EQ(sent.batch.nr_steps, got.batch.nr_steps);
		for (size_t i = 0; i < sent.batch.nr_steps; i++)
			ASSERT_TRUE(same_step(&sent.batch.steps[i], &got.batch.steps[i]));
		ASSERT_TRUE(survives_damage(&writer, check_request));
		batch_clear(&sent.batch);
		batch_clear(&got.batch);
		wire_writer_clear(&writer);
	}
}

TEST(random_rows_read_back_in_any_order_and_damage_to_them_is_harmless)
{
	static struct provlink_value table[ROWS_MAX][COLUMNS_MAX];

	seed();
	for (int round = 0; round < ROUNDS / 5; round++) {
		size_t count = 1 + below(ROWS_MAX), columns = 1 + below(COLUMNS_MAX);
		struct wire_writer writer = {};
		struct provlink_rows rows = { .writer = &writer, .limit = SIZE_MAX };
		struct provlink_value cells[COLUMNS_MAX];
		struct verb_reply reply = { .count = count };
		struct window window;

		verb_begin_reply(&writer);
		for (size_t i = 0; i < columns; i++)
			ASSERT_EQ(0, provlink_rows_add_column(&rows, "column"));
		for (size_t row = 0; row < count; row++) {
			for (size_t i = 0; i < columns; i++)
				table[row][i] = random_value();
			ASSERT_EQ(1, provlink_rows_add(&rows, table[row]));
		}
		reply.values = rows.names;
		ASSERT_EQ(0, verb_end_reply(&writer, &reply));
		ASSERT_EQ(0, verb_get_reply(&reply, writer.data, writer.length));
		ASSERT_EQ(0, window_open(&window, reply.rows, reply.rows_length, columns,
					 reply.count));
		for (int reads = 0; reads < 50; reads++) {
			size_t row = below(count);

			ASSERT_EQ(0, window_read(&window, row, cells));
			for (size_t i = 0; i < columns; i++)
				ASSERT_TRUE(same_value(&table[row][i], &cells[i]));
		}
		ASSERT_TRUE(survives_damage(&writer, check_reply));
		window_close(&window);
		values_clear(&reply.values);
		values_clear(&rows.names);
		wire_writer_clear(&writer);
	}
}

TEST(a_name_is_in_a_set_once_and_a_message_that_repeats_one_is_refused)
{
	struct provlink_values values = {}, got;
	struct wire_writer writer = {};
	struct wire_reader reader;

	ASSERT_EQ(0, provlink_values_put_real(&values, "a", 1.5));
	ASSERT_EQ(0, provlink_values_put_text(&values, "b", "text"));
	ASSERT_EQ(0, provlink_values_put(&values, "a", provlink_values_get(&values, "b")));
	ASSERT_EQ(2, provlink_values_count(&values));
	EXPECT_STREQ("text", provlink_values_at(&values, 0)->data);

	values.entries[1].name = "a";
	wire_put_values(&writer, &values);
	reader = wire_reader(writer.data, writer.length);
	wire_get_values(&reader, &got);
	EXPECT_EQ(-EBADMSG, reader.error);
	values_clear(&got);
	values_clear(&values);
	wire_writer_clear(&writer);
}

TEST(bad_values_and_steps_are_refused_and_change_nothing)
{
	struct provlink_values values = {};
	struct provlink_batch batch = {};

	EXPECT_EQ(-EINVAL, provlink_values_put(&values, "a", &(struct provlink_value){ 9 }));
	EXPECT_EQ(-EINVAL, provlink_values_put_blob(&values, "a", NULL, 1));
	while (!provlink_values_put(&values, NULL, NULL))
		;
	EXPECT_EQ(PROVLINK_VALUES_MAX, provlink_values_count(&values));

	EXPECT_EQ(-EINVAL, provlink_batch_expect(&batch, 1));
	ASSERT_EQ(0, provlink_batch_add(&batch, PROVLINK_STEP_INSERT, "content://a", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_batch_add(&batch, 0, "content://b", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_batch_add(&batch, 0, "a", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_batch_add(&batch, 9, "content://a", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_batch_value_from(&batch, "id", 0));
	EXPECT_EQ(1, provlink_batch_size(&batch));
	ASSERT_EQ(0, provlink_batch_add(&batch, PROVLINK_STEP_DELETE, "content://a", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_batch_argument_from(&batch, 1, 0));
	values_clear(&values);
	batch_clear(&batch);
}

TEST(a_message_cannot_claim_more_memory_than_the_budget)
{
	static const char nulls[2 + 2 * 100] = { 100 };
	struct wire_reader reader = wire_reader(nulls, sizeof(nulls));
	struct provlink_values values;

	reader.budget = 99 * sizeof(struct values_entry);
	wire_get_values(&reader, &values);
	EXPECT_EQ(-EMSGSIZE, reader.error);
	EXPECT_EQ(0, values.count);
}

TEST_HARNESS_MAIN
