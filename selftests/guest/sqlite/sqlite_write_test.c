// SPDX-License-Identifier: GPL-2.0-only
/* The writes of provlink-sqlite: batches, large values and locks. */
#include <math.h>
#include <pthread.h>

#include "sqlite_client.h"

static char *text_of(size_t length)
{
	char *text = calloc(1, length + 1);

	MUST(text);
	for (size_t i = 0; i < length; i++)
		text[i] = 'a' + i % 23;
	return text;
}

static struct provlink_batch *batch_of_inserts(size_t count, const char *text)
{
	struct provlink_values *values = body(text);
	struct provlink_batch *batch;

	MUST(!provlink_batch_new(&batch));
	while (count--)
		MUST(!provlink_batch_add(batch, PROVLINK_STEP_INSERT, NOTES, values, NULL));
	return batch;
}

RULE(a_batch_of_over_a_megabyte_is_applied)
{
	struct provlink_batch *batch = batch_of_inserts(300, text_of(4000));

	serve("", NULL);
	ASSERT_EQ(0, provlink_apply_batch(the.resolver, batch));
	EXPECT_STREQ(NOTES "/300", provlink_uri_string(provlink_batch_created(batch, 299)));
	EXPECT_EQ(1200000, sql_number("SELECT sum(length(body)) FROM notes"));
}

RULE(a_row_of_five_megabytes_goes_in_and_comes_back)
{
	const char *text = text_of(5000000);
	struct provlink_cursor *cursor;

	serve("INSERT INTO notes VALUES (1, 'before')", NULL);
	ASSERT_EQ(0, provlink_insert(the.resolver, NOTES, body(text), NULL));
	ASSERT_EQ(0, provlink_insert(the.resolver, NOTES, body("after"), NULL));
	cursor = query(NOTES);
	ASSERT_EQ(1, provlink_cursor_move(cursor, 1));
	EXPECT_EQ(0, strcmp(text, provlink_cursor_text(cursor, 1)));
	ASSERT_EQ(1, provlink_cursor_next(cursor));
	EXPECT_STREQ("after", provlink_cursor_text(cursor, 1));
}

RULE(the_steps_of_a_batch_see_and_use_earlier_ones)
{
	struct provlink_batch *batch = batch_of_inserts(1, "parent");

	serve("INSERT INTO notes VALUES (41, 'old')", NULL);
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_INSERT, NOTES, NULL, NULL));
	ASSERT_EQ(0, provlink_batch_value_from(batch, "body", 0));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_ASSERT, NOTES, body("parent"),
					where("id = ?")));
	ASSERT_EQ(0, provlink_batch_argument_from(batch, 0, 0));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_DELETE, NOTES "/041", NULL, NULL));
	ASSERT_EQ(0, provlink_batch_expect(batch, 1));
	ASSERT_EQ(0, provlink_apply_batch(the.resolver, batch));
	EXPECT_EQ(42, sql_number("SELECT body FROM notes WHERE id = 43"));
	EXPECT_EQ(2, sql_number("SELECT count(*) FROM notes"));
}

static const char *next_notice(void)
{
	struct provlink_event *event;

	return provlink_read_event(the.link, 0, &event) ? "none" : event->text;
}

RULE(a_batch_that_fails_changes_nothing_and_tells_nobody)
{
	struct provlink_batch *refused = batch_of_inserts(2, "new");
	struct provlink_batch *untrue = batch_of_inserts(2, "new");
	struct provlink_batch *at_commit = batch_of_inserts(2, "new");

	serve("CREATE TABLE tags(body REFERENCES notes DEFERRABLE INITIALLY DEFERRED)",
	      "--foreign-keys");
	ASSERT_EQ(0, provlink_observe_uri(the.resolver, NOTES, PROVLINK_PATH_BELOW, NULL, NULL,
					  NULL));
	ASSERT_EQ(0, provlink_batch_add(refused, PROVLINK_STEP_DELETE, "content://db/nothing", NULL,
					NULL));
	ASSERT_EQ(0, provlink_batch_add(untrue, PROVLINK_STEP_ASSERT, NOTES, body("other"), NULL));
	ASSERT_EQ(0, provlink_batch_add(at_commit, PROVLINK_STEP_INSERT, "content://db/tags",
					body("9"), NULL));
	EXPECT_EQ(-ENOENT, provlink_apply_batch(the.resolver, refused));
	EXPECT_EQ(-EDOM, provlink_apply_batch(the.resolver, untrue));
	EXPECT_EQ(-EINVAL, provlink_apply_batch(the.resolver, at_commit));
	EXPECT_EQ(0, provlink_batch_applied(at_commit));
	EXPECT_EQ(0, sql_number("SELECT count(*) FROM notes"));
	EXPECT_STREQ("none", next_notice());

	ASSERT_EQ(0, provlink_apply_batch(the.resolver, batch_of_inserts(1, "new")));
	EXPECT_STREQ("/notes/1", next_notice());
}

RULE(a_bulk_insert_is_whole_or_nothing)
{
	struct provlink_values *rows[] = { body("a"), body("b"), body("a") };
	uint64_t count;

	serve("CREATE UNIQUE INDEX once ON notes(body)", NULL);
	EXPECT_EQ(-EEXIST, provlink_bulk_insert(the.resolver, NOTES, rows, 3, &count));
	EXPECT_EQ(0, sql_number("SELECT count(*) FROM notes"));
	ASSERT_EQ(0, provlink_bulk_insert(the.resolver, NOTES, rows, 2, &count));
	EXPECT_EQ(2, count);
}

RULE(a_bulk_insert_counts_only_the_rows_that_it_made)
{
	struct provlink_values *rows[] = { body("a"), body("b"), body("a"), body("skip") };
	uint64_t count;

	serve("CREATE TABLE once(body UNIQUE ON CONFLICT IGNORE);\n"
	      "CREATE TRIGGER skip BEFORE INSERT ON once WHEN new.body = 'skip' BEGIN\n"
	      "  SELECT RAISE(IGNORE); END", NULL);
	ASSERT_EQ(0, provlink_bulk_insert(the.resolver, "content://db/once", rows, 4, &count));
	EXPECT_EQ(2, count);
	EXPECT_EQ(2, sql_number("SELECT count(*) FROM once"));
}

static int use_id_of_insert(const char *uri, const struct provlink_values *values)
{
	struct provlink_batch *batch = batch_of_inserts(1, "earlier");

	MUST(!provlink_batch_add(batch, PROVLINK_STEP_INSERT, uri, values, NULL));
	MUST(!provlink_batch_add(batch, PROVLINK_STEP_INSERT, NOTES, NULL, NULL));
	MUST(!provlink_batch_value_from(batch, "body", 1));
	return provlink_apply_batch(the.resolver, batch);
}

RULE(no_step_can_use_the_id_of_a_row_that_was_never_made)
{
	struct provlink_values *command;

	serve("CREATE TABLE once(body UNIQUE ON CONFLICT IGNORE); INSERT INTO once VALUES ('a');\n"
	      "CREATE TABLE \"7\"(body PRIMARY KEY) WITHOUT ROWID;\n"
	      "CREATE VIRTUAL TABLE search USING fts5(body)", NULL);
	MUST(!provlink_values_new(&command) &&
	     !provlink_values_put_text(command, "search", "optimize"));
	EXPECT_EQ(-EINVAL, use_id_of_insert("content://db/once", body("a")));
	EXPECT_EQ(-EINVAL, use_id_of_insert("content://db/7", body("a")));
	EXPECT_EQ(-EINVAL, use_id_of_insert("content://db/search", command));
	EXPECT_EQ(0, sql_number("SELECT count(*) FROM notes"));
	EXPECT_EQ(0, use_id_of_insert("content://db/once", body("b")));
	EXPECT_EQ(2, sql_number("SELECT body FROM notes WHERE id = 2"));
}

RULE(a_write_that_would_change_another_number_of_rows_changes_none)
{
	serve("INSERT INTO notes VALUES (1, 'a'), (2, 'b'), (3, 'kept');\n"
	      "CREATE VIEW v AS SELECT * FROM notes;\n"
	      "CREATE TRIGGER some INSTEAD OF DELETE ON v WHEN old.body <> 'kept' BEGIN\n"
	      "  DELETE FROM notes WHERE id = old.id; END", NULL);
	EXPECT_EQ(-EDOM, provlink_update_exactly(the.resolver, NOTES, body("x"), NULL, 2));
	EXPECT_EQ(-EDOM, provlink_delete_exactly(the.resolver, "content://db/v", NULL, 3));
	EXPECT_EQ(3, sql_number("SELECT count(*) FROM notes WHERE body <> 'x'"));
	EXPECT_EQ(0, provlink_delete_exactly(the.resolver, "content://db/v", NULL, 2));
	EXPECT_EQ(1, sql_number("SELECT count(*) FROM notes"));
}

RULE(a_write_that_would_not_mean_what_it_says_is_refused)
{
	struct provlink_values *values = body("a");

	serve("INSERT INTO notes VALUES (1, 'one')", NULL);
	EXPECT_EQ(-EINVAL, provlink_insert(the.resolver, NOTES "/5", values, NULL));
	EXPECT_EQ(-EINVAL, provlink_delete(the.resolver, NOTES "?id=2", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_delete(the.resolver, NOTES "/01?id=2", NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_update(the.resolver, NOTES, NULL, NULL, NULL));
	ASSERT_EQ(0, provlink_values_put_real(values, "body", NAN));
	EXPECT_EQ(-EINVAL, provlink_update(the.resolver, NOTES, values, NULL, NULL));
	EXPECT_EQ(1, sql_number("SELECT count(*) = 1 AND body = 'one' FROM notes"));
}

static void *insert_some(void *count)
{
	for (long i = 0; i < (long)count; i++)
		if (provlink_insert(the.resolver, NOTES, NULL, NULL))
			give_up("%s", provlink_error_message());
	return NULL;
}

RULE(a_locked_database_is_waited_for)
{
	struct actor *viewer = actor_self();
	struct provlink_resolver *hasty;
	pthread_t thread;

	serve("BEGIN EXCLUSIVE", NULL);
	ASSERT_EQ(0, pthread_create(&thread, NULL, insert_some, (void *)1));
	ASSERT_TRUE(EVENTUALLY(look_at_provider(viewer, "db")->calls == 1));

	/* By the time that a later call has given up, the first has met the lock. */
	ASSERT_EQ(0, provlink_resolver_new(the.link, PROVLINK_UNSTABLE, &hasty));
	provlink_resolver_set_timeout(hasty, 200000000);
	EXPECT_EQ(-ETIMEDOUT, provlink_delete(hasty, NOTES, NULL, NULL));
	ASSERT_TRUE(EVENTUALLY(look_at_provider(viewer, "db")->calls == 1));
	sql("COMMIT");
	pthread_join(thread, NULL);
	EXPECT_EQ(1, sql_number("SELECT count(*) FROM notes"));
}

RULE(a_write_that_waits_for_a_replaced_file_goes_to_the_new_one)
{
	const char *file = shared_printf("%d.db", getpid());
	struct actor *viewer = actor_self();
	pthread_t thread;

	serve("VACUUM INTO 'backup.db'; BEGIN EXCLUSIVE", NULL);
	ASSERT_EQ(0, pthread_create(&thread, NULL, insert_some, (void *)1));
	ASSERT_TRUE(EVENTUALLY(look_at_provider(viewer, "db")->calls == 1));
	ASSERT_EQ(0, rename("backup.db", file));
	pthread_join(thread, NULL);
	ASSERT_EQ(0, sqlite3_open(file, &the.db));
	EXPECT_EQ(1, sql_number("SELECT count(*) FROM notes"));
}

RULE(a_database_that_stays_locked_is_an_error)
{
	struct provlink_cursor *cursor;

	serve("BEGIN EXCLUSIVE", "--busy-timeout=50ms");
	EXPECT_EQ(-EBUSY, provlink_query(the.resolver, NOTES, NULL, &cursor));
	EXPECT_EQ(-EBUSY, provlink_insert(the.resolver, NOTES, NULL, NULL));
	sql("COMMIT");
	EXPECT_EQ(0, provlink_insert(the.resolver, NOTES, NULL, NULL));
}

RULE(writers_and_a_reader_at_once_lose_nothing)
{
	pthread_t threads[4];

	serve("", NULL);
	for (size_t i = 0; i < ARRAY_SIZE(threads); i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, insert_some, (void *)10));
	for (int i = 0; i < 10; i++)
		provlink_cursor_close(query(NOTES));
	for (size_t i = 0; i < ARRAY_SIZE(threads); i++)
		pthread_join(threads[i], NULL);
	EXPECT_EQ(40, sql_number("SELECT count(*) FROM notes"));
}

TEST_HARNESS_MAIN
