// SPDX-License-Identifier: GPL-2.0-only
/* The cursors of provlink-sqlite: large results, locks, leaks and cancellation. */
#include <dirent.h>
#include <pthread.h>

#include "sqlite_client.h"

#define COUNT_TO(n) \
	"WITH c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c LIMIT " #n ") "
/* Several windows of rows, with every type of cell. */
#define MANY_NOTES \
	COUNT_TO(3000) "INSERT INTO notes SELECT n, CASE n % 8 WHEN 0 THEN NULL WHEN 1 THEN -n " \
	"WHEN 2 THEN n / 3.0 WHEN 3 THEN 'é' || n WHEN 4 THEN '' WHEN 5 THEN x'' " \
	"ELSE CAST(n || zeroblob(8000) AS BLOB) END FROM c; CREATE TABLE copy AS SELECT * FROM notes"
#define NEVER_ENDS	"(" COUNT_TO(-1) "SELECT count(*) FROM c)"

static bool cell_matches(const struct provlink_value *cell, sqlite3_value *value)
{
	switch (sqlite3_value_type(value)) {
	case SQLITE_INTEGER:
		return cell->type == PROVLINK_INTEGER && cell->integer == sqlite3_value_int64(value);
	case SQLITE_FLOAT:
		return cell->type == PROVLINK_REAL && cell->real == sqlite3_value_double(value);
	case SQLITE_NULL:
		return cell->type == PROVLINK_NULL;
	default:
		return cell->type == (sqlite3_value_type(value) == SQLITE_TEXT ? PROVLINK_TEXT :
										 PROVLINK_BLOB) &&
		       cell->length == sqlite3_value_bytes(value) &&
		       (!cell->length || !memcmp(cell->data, sqlite3_value_blob(value), cell->length));
	}
}

/* Reads on for as long as the cursor agrees with SQLite. Returns for how many rows. */
static long matching_rows(struct provlink_cursor *cursor, const char *select)
{
	size_t nr_columns = provlink_cursor_column_count(cursor);
	sqlite3_stmt *stmt;
	bool same = true;
	long count = 0;

	MUST(!sqlite3_prepare_v2(the.db, select, -1, &stmt, NULL));
	while (same && sqlite3_step(stmt) == SQLITE_ROW && provlink_cursor_next(cursor) == 1) {
		const struct provlink_value *row = provlink_cursor_row(cursor);

		for (size_t i = 0; i < nr_columns; i++)
			same &= cell_matches(&row[i], sqlite3_column_value(stmt, i));
		count += same;
	}
	sqlite3_finalize(stmt);
	return count;
}

static long peak_kib(pid_t pid)
{
	return number_after(file_read("/proc/%d/status", pid), "VmHWM:");
}

RULE(a_million_rows_match_sqlite_with_flat_memory_on_both_sides)
{
	struct provlink_cursor *cursor;
	long host_before, own_before;

	serve(COUNT_TO(1000) "INSERT INTO notes SELECT n, printf('%40d', n) FROM c;"
	      "CREATE VIEW million AS SELECT a.id, b.body FROM notes a CROSS JOIN notes b", NULL);
	host_before = peak_kib(the.host->pid);
	own_before = peak_kib(getpid());

	cursor = query("content://db/million");
	EXPECT_EQ(1000000, matching_rows(cursor, "SELECT * FROM million"));
	EXPECT_EQ(0, provlink_cursor_next(cursor));
	/* The rows come to over 48 MB. */
	EXPECT_LT(peak_kib(the.host->pid) - host_before, 12 << 10);
	EXPECT_LT(peak_kib(getpid()) - own_before, 12 << 10);
}

RULE(a_cursor_moves_to_any_row)
{
	static const int positions[] = { 2999, 0, 1500, 1499, 2047, 2048, 1 };
	struct provlink_cursor *cursor;
	uint64_t count;

	serve(MANY_NOTES, NULL);
	cursor = query(NOTES);
	for (int parked = 0; parked < 2; parked++) {
		for (size_t i = 0; i < ARRAY_SIZE(positions); i++) {
			ASSERT_EQ(1, provlink_cursor_move(cursor, positions[i]));
			EXPECT_EQ(positions[i] + 1, provlink_cursor_integer(cursor, 0));
		}
		EXPECT_EQ(0, provlink_cursor_move(cursor, 3000));
		ASSERT_EQ(1, provlink_cursor_move(cursor, 1200));
		sql("DELETE FROM notes");
	}
	ASSERT_EQ(0, provlink_cursor_count(cursor, &count));
	EXPECT_EQ(3000, count);
}

#define SHUFFLED	"CREATE VIEW shuffled AS SELECT * FROM notes ORDER BY random()"

static struct provlink_cursor *query_in_random_order(void)
{
	struct provlink_params *params = where(NULL);
	struct provlink_cursor *cursor;

	MUST(!provlink_params_set_sort(params, "random()"));
	MUST(!provlink_query(the.resolver, NOTES, params, &cursor));
	return cursor;
}

/* Visits some rows of every window. Returns how many differ from the ids seen there before. */
static int count_changed_rows(struct provlink_cursor *cursor, int64_t *ids, int end)
{
	int nr_changed = 0;

	for (int position = end - 1; position >= 0; position -= 111) {
		MUST(provlink_cursor_move(cursor, position) == 1);
		nr_changed += ids[position] && ids[position] != provlink_cursor_integer(cursor, 0);
		ids[position] = provlink_cursor_integer(cursor, 0);
	}
	return nr_changed;
}

RULE(a_random_order_stays_when_the_cursor_goes_back_or_is_parked)
{
	static int64_t ids[2][3000];
	struct provlink_cursor *cursors[2];

	serve(MANY_NOTES ";" SHUFFLED, NULL);
	cursors[0] = query_in_random_order();
	cursors[1] = query("content://db/shuffled");
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(1, provlink_cursor_next(cursors[i]));
		ids[i][0] = provlink_cursor_integer(cursors[i], 0);
		EXPECT_EQ(0, count_changed_rows(cursors[i], ids[i], 1999));
		EXPECT_EQ(0, count_changed_rows(cursors[i], ids[i], 2221));
	}
	sql("DELETE FROM notes");
	for (int i = 0; i < 2; i++) {
		int64_t sum = 0;

		EXPECT_EQ(0, count_changed_rows(cursors[i], ids[i], 2998));
		for (int position = 0; provlink_cursor_move(cursors[i], position) == 1; position++)
			sum += provlink_cursor_integer(cursors[i], 0);
		EXPECT_EQ(3000 * 3001 / 2, sum);
	}
}

RULE(a_random_result_too_large_to_keep_goes_forwards_and_refuses_to_go_back)
{
	struct provlink_params *params = where(NULL);
	struct provlink_cursor *cursor;

	serve(MANY_NOTES, "--temp-limit=1M");
	ASSERT_EQ(0, provlink_params_add_column(params, "random(), body"));
	ASSERT_EQ(0, provlink_query(the.resolver, NOTES, params, &cursor));
	EXPECT_EQ(1, provlink_cursor_move(cursor, 2000));
	EXPECT_EQ(1, provlink_cursor_move(cursor, 2999));
	EXPECT_EQ(-ENOSPC, provlink_cursor_move(cursor, 0));
	EXPECT_NE(NULL, strstr(provlink_error_message(), "cannot go back"));
}

RULE(an_open_cursor_lets_a_write_through_and_keeps_its_rows)
{
	struct provlink_cursor *cursor;
	uint64_t count;

	serve(MANY_NOTES, NULL);
	cursor = query(NOTES);
	ASSERT_EQ(0, provlink_delete(the.resolver, NOTES, NULL, &count));
	EXPECT_EQ(3000, count);
	EXPECT_EQ(3000, matching_rows(cursor, "SELECT * FROM copy"));
	EXPECT_EQ(0, provlink_cursor_next(cursor));
}

RULE(a_cursor_that_is_not_read_gives_its_lock_up)
{
	struct provlink_cursor *cursor;

	serve(MANY_NOTES, NULL);
	cursor = query(NOTES);
	/* Unlike is_locked(), this does not look like a writer that waits. */
	EXPECT_TRUE(EVENTUALLY(!strstr(file_read("/proc/locks"),
				       shared_printf(" READ %d ", the.host->pid))));
	EXPECT_FALSE(is_locked());
	EXPECT_EQ(3000, matching_rows(cursor, "SELECT * FROM copy"));
}

RULE(a_cursor_too_large_to_park_fails_and_the_write_goes_through)
{
	struct provlink_cursor *cursor;

	serve(MANY_NOTES, "--temp-limit=1M");
	cursor = query(NOTES);
	ASSERT_EQ(0, provlink_delete(the.resolver, NOTES, NULL, NULL));
	EXPECT_LT(matching_rows(cursor, "SELECT * FROM copy"), 3000);
	EXPECT_EQ(-ENOSPC, provlink_cursor_next(cursor));
	EXPECT_NE(NULL, strstr(provlink_error_message(), "--temp-limit"));
}

/* How many descriptors the host has for files whose names contain @part. */
static int host_files(const char *part)
{
	char path[64], name[256];
	struct dirent *entry;
	int count = 0;
	DIR *fds;

	snprintf(path, sizeof(path), "/proc/%d/fd", the.host->pid);
	fds = opendir(path);
	MUST(fds);
	while ((entry = readdir(fds))) {
		memset(name, 0, sizeof(name));
		readlinkat(dirfd(fds), entry->d_name, name, sizeof(name) - 1);
		count += !!strstr(name, part);
	}
	closedir(fds);
	return count;
}

RULE(many_cursors_hold_few_connections_and_leave_no_file_open)
{
	struct provlink_cursor *cursors[8];

	serve(MANY_NOTES, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(cursors); i++)
		cursors[i] = query(NOTES);
	/*
	 * Four connections are live, one is idle, and the parker may be giving one back.
	 * The host also keeps one descriptor by which it knows the file.
	 */
	EXPECT_LE(host_files(".db"), 6 + 1);
	EXPECT_GE(host_files("(deleted)"), 4);
	for (size_t i = 0; i < ARRAY_SIZE(cursors); i++)
		provlink_cursor_close(cursors[i]);
	EXPECT_TRUE(EVENTUALLY(!host_files("(deleted)") && !is_locked()));
}

static void *cancel_once_running(void *cancellation)
{
	MUST(EVENTUALLY(is_locked()));
	provlink_cancel(cancellation);
	return NULL;
}

RULE(a_cancelled_query_or_write_stops)
{
	serve("INSERT INTO notes VALUES (1, 'one')", NULL);
	for (int writing = 0; writing < 2; writing++) {
		struct provlink_cancellation *cancellation;
		struct provlink_cursor *cursor;
		pthread_t thread;

		ASSERT_EQ(0, provlink_cancellation_new(&cancellation));
		provlink_resolver_set_cancellation(the.resolver, cancellation);
		ASSERT_EQ(0, pthread_create(&thread, NULL, cancel_once_running, cancellation));
		EXPECT_EQ(-ECANCELED,
			  writing ? provlink_delete(the.resolver, NOTES, where(NEVER_ENDS), NULL) :
				    provlink_query(the.resolver, NOTES, where(NEVER_ENDS), &cursor));
		pthread_join(thread, NULL);
		EXPECT_TRUE(EVENTUALLY(!is_locked()));
	}
	EXPECT_EQ(1, sql_number("SELECT count(*) FROM notes"));
}

RULE(a_query_past_the_time_limit_fails)
{
	struct provlink_cursor *cursor;

	serve("INSERT INTO notes VALUES (1, 'one')", "--time-limit=100ms");
	EXPECT_EQ(-ETIMEDOUT, provlink_query(the.resolver, NOTES, where(NEVER_ENDS), &cursor));
	EXPECT_NE(NULL, strstr(provlink_error_message(), "--time-limit of 0.1 s"));
	EXPECT_TRUE(EVENTUALLY(!is_locked()));
}

static void *query_without_end(void *result)
{
	struct provlink_cursor *cursor;

	*(volatile int *)result = provlink_query(the.resolver, NOTES, where(NEVER_ENDS), &cursor);
	return NULL;
}

static long start_nine_slow_queries(struct actor *self, void *result)
{
	pthread_t thread;

	MUST(!provlink_open(&the.link));
	MUST(!provlink_resolver_new(the.link, PROVLINK_UNSTABLE, &the.resolver));
	for (int i = 0; i < 9; i++)
		MUST(!pthread_create(&thread, NULL, query_without_end, *(int **)result));
	return 0;
}

RULE(one_users_slow_queries_leave_threads_for_others_and_end_with_the_client)
{
	struct actor *client = actor_start_with((struct actor_options){ USER1, .no_handle = true });
	struct actor *viewer = actor_self();
	volatile int *result = shared_alloc(sizeof(*result));

	serve("INSERT INTO notes VALUES (1, 'one')", "--exported");
	actor_run(client, start_nine_slow_queries, &result, sizeof(result));
	ASSERT_TRUE(EVENTUALLY(*result));
	EXPECT_EQ(-EDQUOT, *result);
	EXPECT_EQ(8, look_at_provider(viewer, "db")->calls);
	EXPECT_EQ(1, provlink_cursor_next(query(NOTES)));
	actor_kill(client, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(!is_locked()));
}

RULE(a_cell_past_the_memory_limit_fails_and_the_host_goes_on)
{
	struct provlink_params *params = where(NULL);
	struct provlink_cursor *cursor;

	serve("INSERT INTO notes VALUES (1, 'one')", "--memory-limit=8M");
	ASSERT_EQ(0, provlink_params_add_column(params, "zeroblob(900000000 + id)"));
	EXPECT_EQ(-ENOMEM, provlink_query(the.resolver, NOTES, params, &cursor));
	EXPECT_EQ(1, matching_rows(query(NOTES), "SELECT * FROM notes"));
}

RULE(a_cursor_that_an_error_has_ended_never_shows_a_later_result)
{
	struct provlink_params *params = where(NULL);
	struct provlink_cursor *cursor;

	serve("PRAGMA journal_mode = WAL;" MANY_NOTES, "--memory-limit=8M");
	ASSERT_EQ(0, provlink_params_add_column(params, "id, body"));
	ASSERT_EQ(0, provlink_params_add_column(params, "hex(zeroblob((id = 2900) * 9000000))"));
	ASSERT_EQ(0, provlink_query(the.resolver, NOTES, params, &cursor));
	ASSERT_EQ(1, provlink_cursor_move(cursor, 1000));
	ASSERT_EQ(1, provlink_cursor_move(cursor, 2000));
	ASSERT_EQ(-ENOMEM, provlink_cursor_move(cursor, 2950));
	sql("DELETE FROM notes WHERE id = 1");
	EXPECT_EQ(-ENOMEM, provlink_cursor_move(cursor, 0));
}

/* Its first windows come at once, and the rest never does. */
#define ENDLESS_TAIL	"id < 2500 OR " NEVER_ENDS

RULE(a_call_that_parks_its_cursor_stops_when_its_caller_gives_up)
{
	struct provlink_cursor *cursors[4], *endless;
	struct actor *viewer = actor_self();

	serve(MANY_NOTES, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(cursors); i++)
		cursors[i] = query(NOTES);
	/* The four must still hold their locks when a fifth comes, so this may take some tries. */
	provlink_resolver_set_timeout(the.resolver, 2 * SECOND);
	for (int err = 0; err != -ETIMEDOUT;) {
		err = provlink_query(the.resolver, NOTES, where(ENDLESS_TAIL), &endless);
		ASSERT_TRUE(!err || err == -ETIMEDOUT);
		if (!err)
			provlink_cursor_close(endless);
		for (size_t i = 0; !err && i < ARRAY_SIZE(cursors); i++) {
			provlink_cursor_close(cursors[i]);
			cursors[i] = query(NOTES);
		}
	}
	EXPECT_TRUE(EVENTUALLY(!look_at_provider(viewer, "db")->calls));
}

static long leak_a_cursor(struct actor *self, void *unused)
{
	MUST(!provlink_open(&the.link));
	MUST(!provlink_resolver_new(the.link, PROVLINK_STABLE, &the.resolver));
	return provlink_cursor_next(query(NOTES));
}

#define HOLDS_STABLY ".providers[].connections[] | select(.pid == %d) | .stable == 1 and .age_ms"

static bool json_holds(const char *arguments, const char *condition)
{
	return !system(shared_printf("provlink %s --json >out && jq -en 'input | (%s)' out >/dev/null",
				     arguments, condition));
}

RULE(a_leaked_cursor_shows_in_status_and_why_names_it)
{
	struct actor *client = actor_start_with((struct actor_options){ .no_handle = true });
	pid_t pid = client->pid;

	serve("INSERT INTO notes VALUES (1, 'one')", NULL);
	ASSERT_EQ(1, actor_run(client, leak_a_cursor, NULL, 0));
	EXPECT_TRUE(json_holds("status", shared_printf(HOLDS_STABLY, pid)));

	actor_kill(the.host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(client));
	EXPECT_TRUE(json_holds(shared_printf("why %d", pid),
			       ".reason == \"dependency-died\" and .authority == \"db\""));
}

TEST_HARNESS_MAIN
