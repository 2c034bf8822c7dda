// SPDX-License-Identifier: GPL-2.0-only
/* Cursors: their cells, their windows, cancelling them, and what a host keeps for them. */
#include <math.h>
#include <pthread.h>
#include <sys/wait.h>

#include "rule.h"
#include "sample.h"

/* The test is the client, and outlives its hosts. */
#define resolver	own_resolver(PROVLINK_UNSTABLE)

static struct actor *start(void)
{
	sample_begin();
	return sample_host();
}

static struct provlink_cursor *query(const char *uri, const struct provlink_params *params)
{
	struct provlink_cursor *cursor;

	if (provlink_query(resolver, uri, params, &cursor))
		give_up("%s: %s", uri, provlink_error_message());
	return cursor;
}

static bool is_on_row(const struct provlink_cursor *cursor, uint64_t row, size_t width)
{
	const struct provlink_value *cells = provlink_cursor_row(cursor);

	if (!cells || provlink_cursor_position(cursor) != row || cells[0].integer != row ||
	    cells[1].type != PROVLINK_BLOB || cells[1].length != width)
		return false;
	for (size_t at = 0; at < width; at += 255)
		if (cells[1].data[at] != sample_pattern(row, at))
			return false;
	return true;
}

/* How many rows in a row are right, or the error that ends the scan. */
static long scan(const char *uri, size_t width)
{
	struct provlink_cursor *cursor = query(uri, NULL);
	long rows = 0;
	int err;

	while ((err = provlink_cursor_next(cursor)) > 0 && is_on_row(cursor, rows, width))
		rows++;
	provlink_cursor_close(cursor);
	return err < 0 ? err : rows;
}

static long peak_kib(pid_t pid)
{
	return number_after(file_read("/proc/%d/status", pid), "VmHWM:");
}

RULE(every_type_of_value_survives_the_trip_both_ways)
{
	static const struct provlink_value values[] = {
		{ .type = PROVLINK_NULL },
		{ .type = PROVLINK_INTEGER, .integer = INT64_MIN },
		{ .type = PROVLINK_INTEGER, .integer = INT64_MAX },
		{ .type = PROVLINK_REAL, .real = -INFINITY },
		{ .type = PROVLINK_REAL, .real = 0.1 },
		{ .type = PROVLINK_TEXT, .data = "", .length = 0 },
		{ .type = PROVLINK_TEXT, .data = "größe\0語", .length = 11 },
		{ .type = PROVLINK_BLOB, .data = "", .length = 0 },
		{ .type = PROVLINK_BLOB, .data = "\0\377\0", .length = 3 },
	};
	struct provlink_params *params;
	struct provlink_cursor *cursor;

	start();
	ASSERT_EQ(0, provlink_params_new(&params));
	ASSERT_EQ(0, provlink_params_add_column(params, "naïve \"name\""));
	ASSERT_EQ(0, provlink_params_set_where(params, "a = ?"));
	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		ASSERT_EQ(0, provlink_values_put(provlink_params_edit_arguments(params), NULL,
						 &values[i]));
	ASSERT_EQ(0, provlink_values_put_integer(provlink_params_edit_extras(params), "limit", 5));
	cursor = query(SAMPLE "/echo/a%2Fb ü?k=v", params);

	EXPECT_EQ(NULL, provlink_cursor_row(cursor));
	ASSERT_EQ(1, provlink_cursor_next(cursor));
	ASSERT_EQ(3 + ARRAY_SIZE(values) + 1, provlink_cursor_column_count(cursor));
	EXPECT_STREQ("naïve \"name\"", provlink_cursor_column_name(cursor, 0));
	EXPECT_STREQ(SAMPLE "/echo/a%2Fb%20%C3%BC?k=v", provlink_cursor_text(cursor, 0));
	EXPECT_STREQ("a = ?", provlink_cursor_text(cursor, 1));
	EXPECT_EQ(PROVLINK_NULL, provlink_cursor_row(cursor)[2].type);
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		const struct provlink_value *cell = &provlink_cursor_row(cursor)[3 + i];

		EXPECT_EQ(values[i].type, cell->type);
		EXPECT_EQ(values[i].integer, cell->integer);
		EXPECT_TRUE(values[i].real == cell->real);
		ASSERT_EQ(values[i].length, cell->length);
		EXPECT_TRUE(!values[i].data ||
			    !memcmp(values[i].data, cell->data, cell->length + 1));
	}
	EXPECT_EQ(12, provlink_cursor_find_column(cursor, "limit"));
	EXPECT_TRUE(provlink_cursor_real(cursor, 12) == 5);
	EXPECT_EQ(-ENOENT, provlink_cursor_find_column(cursor, "other"));
	EXPECT_EQ(0, provlink_cursor_next(cursor));
	EXPECT_EQ(-1, provlink_cursor_position(cursor));
}

RULE(a_small_or_empty_result_takes_one_round_trip_and_leaves_nothing_in_the_host)
{
	struct actor *host = start();
	struct provlink_cursor *small = query(SAMPLE "/numbers?rows=500&width=100", NULL);
	struct provlink_cursor *empty = query(SAMPLE "/numbers?rows=0", NULL);
	uint64_t count;

	EXPECT_EQ(0, sample->sources);
	actor_kill(host, SIGKILL);
	ASSERT_EQ(0, provlink_cursor_count(small, &count));
	EXPECT_EQ(500, count);
	EXPECT_EQ(1, provlink_cursor_move(small, 499));
	EXPECT_TRUE(is_on_row(small, 499, 100));
	EXPECT_EQ(0, provlink_cursor_next(small));
	EXPECT_STREQ("bytes", provlink_cursor_column_name(empty, 1));
	EXPECT_EQ(0, provlink_cursor_next(empty));
}

RULE(a_million_rows_are_scanned_with_flat_memory_on_both_sides)
{
	struct actor *host = start();
	long host_before = peak_kib(host->pid), client_before = peak_kib(getpid());

	/* About 38 MiB in all. */
	EXPECT_EQ(1000000, scan(SAMPLE "/numbers?rows=1000000&width=25", 25));
	EXPECT_LT(peak_kib(host->pid) - host_before, 12 << 10);
	EXPECT_LT(peak_kib(getpid()) - client_before, 12 << 10);
	EXPECT_EQ(0, sample->sources);
}

RULE(a_cursor_moves_to_any_position)
{
	static const char *const uris[] = { SAMPLE_LARGE, SAMPLE "/stored?rows=3000&width=1000" };
	static const uint64_t stops[] = { 2999, 0, 1500, 1499, 64, 63, 2100, 128, 2998 };

	start();
	for (size_t i = 0; i < ARRAY_SIZE(uris); i++) {
		struct provlink_cursor *cursor = query(uris[i], NULL);
		uint64_t count;

		EXPECT_EQ(0, provlink_cursor_move(cursor, UINT64_MAX));
		EXPECT_EQ(0, provlink_cursor_move(cursor, 5000));
		ASSERT_EQ(1, provlink_cursor_move(cursor, 5));
		ASSERT_EQ(0, provlink_cursor_count(cursor, &count));
		EXPECT_EQ(3000, count);
		EXPECT_TRUE(is_on_row(cursor, 5, 1000));
		for (size_t stop = 0; stop < ARRAY_SIZE(stops); stop++) {
			ASSERT_EQ(1, provlink_cursor_move(cursor, stops[stop]));
			EXPECT_TRUE(is_on_row(cursor, stops[stop], 1000));
		}
		EXPECT_EQ(1, provlink_cursor_next(cursor));
		EXPECT_EQ(0, provlink_cursor_next(cursor));
		provlink_cursor_close(cursor);
	}
}

RULE(walking_backwards_fetches_windows_and_not_single_rows)
{
	struct provlink_cursor *cursor;

	start();
	cursor = query(SAMPLE_LARGE, NULL);
	for (int row = 2999; row >= 0; row--) {
		ASSERT_EQ(1, provlink_cursor_move(cursor, row));
		ASSERT_TRUE(is_on_row(cursor, row, 1000));
	}
	EXPECT_LT(sample->fills, 10);
}

RULE(a_row_larger_than_a_window_works)
{
	start();
	EXPECT_EQ(2, scan(SAMPLE "/numbers?rows=2&width=5000000", 5000000));
	EXPECT_EQ(2, scan(SAMPLE "/stored?rows=2&width=2200000", 2200000));
}

RULE(a_cursor_fails_in_a_forked_child_and_goes_on_in_the_parent)
{
	struct provlink_cursor *cursor;
	int status;

	start();
	cursor = query(SAMPLE_LARGE, NULL);
	ASSERT_EQ(1, provlink_cursor_next(cursor));
	if (!fork()) {
		bool fails = !provlink_cursor_row(cursor) &&
			     provlink_cursor_next(cursor) == -EACCES;

		provlink_cursor_close(cursor);
		_exit(!fails);
	}
	ASSERT_GT(wait(&status), 0);
	EXPECT_EQ(0, status);
	EXPECT_EQ(1, provlink_cursor_move(cursor, 2999));
}

static void *cancel_when_troubled(void *cancellation)
{
	MUST(EVENTUALLY(sample->troubled));
	provlink_cancel(cancellation);
	return NULL;
}

static pthread_t cancel_next_call(struct provlink_cancellation *cancellation)
{
	pthread_t thread;

	sample->trouble = AWAIT_CANCEL;
	MUST(!pthread_create(&thread, NULL, cancel_when_troubled, cancellation));
	return thread;
}

static struct provlink_cancellation *make_cancellable(void)
{
	struct provlink_cancellation *cancellation;

	MUST(!provlink_cancellation_new(&cancellation));
	provlink_resolver_set_cancellation(resolver, cancellation);
	return cancellation;
}

RULE(a_query_that_is_cancelled_beforehand_never_reaches_the_provider)
{
	start();
	provlink_cancel(make_cancellable());
	EXPECT_EQ(-ECANCELED, own_do(PROVLINK_UNSTABLE, QUERY, SAMPLE_LARGE));
	EXPECT_EQ(0, sample->operations);
}

RULE(a_query_is_cancelled_while_it_runs_and_its_late_cursor_is_freed)
{
	struct provlink_connection *connection;
	pthread_t thread;

	start();
	ASSERT_EQ(0, provlink_acquire(sample_link(), "sample", PROVLINK_UNSTABLE, &connection));
	thread = cancel_next_call(make_cancellable());
	EXPECT_EQ(-ECANCELED, own_do(PROVLINK_UNSTABLE, QUERY, SAMPLE_LARGE));
	pthread_join(thread, NULL);
	EXPECT_TRUE(EVENTUALLY(sample->saw_cancel && sample->fills && !sample->sources));
}

RULE(a_move_is_cancelled_while_it_runs_and_the_cursor_still_closes)
{
	struct provlink_cancellation *cancellation;
	struct provlink_connection *connection;
	struct provlink_cursor *cursor;
	pthread_t thread;

	start();
	ASSERT_EQ(0, provlink_acquire(sample_link(), "sample", PROVLINK_UNSTABLE, &connection));
	cancellation = make_cancellable();
	cursor = query(SAMPLE_LARGE, NULL);
	thread = cancel_next_call(cancellation);
	EXPECT_EQ(-ECANCELED, provlink_cursor_move(cursor, 2000));
	pthread_join(thread, NULL);
	provlink_cursor_close(cursor);
	EXPECT_TRUE(EVENTUALLY(sample->saw_cancel && !sample->sources));
}

RULE(a_verb_ends_at_its_deadline)
{
	struct actor *host = start();

	ASSERT_EQ(0, kill(host->pid, SIGSTOP));
	ASSERT_EQ(host->pid, waitpid(host->pid, NULL, WUNTRACED));
	provlink_resolver_set_timeout(resolver, 10000000);
	for_each_verb(verb)
		EXPECT_EQ(-ETIMEDOUT, own_do(PROVLINK_UNSTABLE, verb, SAMPLE "/items"));
}

#define UNFINISHED	SAMPLE "/numbers?rows=2&pace=1"

static long open_until_refused(struct actor *self, void *unused)
{
	long opened = 0, err;

	while (!(err = own_do(PROVLINK_UNSTABLE, QUERY, UNFINISHED)) && opened < 1000)
		opened++;
	return err == -EDQUOT ? opened : -1;
}

RULE(a_host_bounds_the_cursors_of_one_client_and_of_one_user)
{
	struct actor *clients[5];

	sample_begin();
	sample_host_with(&sample_ops, PROVLINK_PROVIDER_EXPORTED);
	for (int i = 0; i < 5; i++) {
		clients[i] = actor_start(USER1);
		EXPECT_EQ(i < 4 ? 128 : 0, actor_run(clients[i], open_until_refused, NULL, 0));
	}
	EXPECT_EQ(512, sample->sources);
	EXPECT_EQ(0, client_do(clients[4], PROVLINK_UNSTABLE, QUERY, SAMPLE "/items"));
	EXPECT_EQ(0, client_do(actor_start(USER2), PROVLINK_UNSTABLE, QUERY, UNFINISHED));
	EXPECT_EQ(0, client_do(clients[0], PROVLINK_UNSTABLE, CLOSE, NULL));
	EXPECT_EQ(0, client_do(clients[4], PROVLINK_UNSTABLE, QUERY, UNFINISHED));
}

static long store_megabytes(struct actor *client, int count)
{
	return client_do(client, PROVLINK_UNSTABLE, QUERY,
			 shared_printf(SAMPLE "/stored?rows=%d&width=1000000", count));
}

RULE(a_host_bounds_the_rows_that_it_stores_for_one_client_and_for_one_user)
{
	sample_begin();
	sample_host_with(&sample_ops, PROVLINK_PROVIDER_EXPORTED);
	for (int clients = 0; clients < 2; clients++) {
		struct actor *client = actor_start(USER1);

		for (int i = 0; i < 4; i++)
			ASSERT_EQ(0, store_megabytes(client, 66));
		EXPECT_EQ(-EDQUOT, store_megabytes(client, 5));
		EXPECT_EQ(0, store_megabytes(client, 4));
	}
	EXPECT_EQ(-EDQUOT, store_megabytes(actor_start(USER1), 4));
	EXPECT_EQ(0, store_megabytes(actor_start(USER2), 4));
}

static int promise_more(void *state, struct provlink_context *context, uint64_t position,
			struct provlink_rows *rows)
{
	return 1;
}

static void count_release(void *state)
{
	sample->sources--;
}

/* Ignores every error, as careless providers do. */
static int misuse_rows(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		       const struct provlink_params *params, struct provlink_rows *rows)
{
	for (const char *what = provlink_uri_segment(uri, 0); *what; what++) {
		const struct provlink_value cell = { *what == 'r' ? PROVLINK_NULL : 9 };

		sample->sources += *what == 's';
		if (*what == 'c')
			provlink_rows_add_column(rows, "column");
		else if (*what == 's')
			provlink_rows_set_source(rows, promise_more, count_release, NULL);
		else
			provlink_rows_add(rows, &cell);
	}
	return 0;
}

RULE(a_provider_that_misuses_the_row_writer_fails_its_query)
{
	/* A column, a row, a row of an unknown type, or a source. */
	static const char *const orders[] = { "r", "crc", "cur", "cs", "crs", "csr", "css" };
	static const struct provlink_provider_ops ops = { .query = misuse_rows };

	sample_begin();
	sample_host_with(&ops, 0);
	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		const char *uri = shared_printf(SAMPLE "/%s", orders[i]);

		EXPECT_EQ(-EINVAL, own_do(PROVLINK_UNSTABLE, QUERY, uri));
		EXPECT_EQ(0, sample->sources);
	}
	EXPECT_EQ(0, own_do(PROVLINK_UNSTABLE, QUERY, SAMPLE "/crr"));
}

TEST_HARNESS_MAIN
