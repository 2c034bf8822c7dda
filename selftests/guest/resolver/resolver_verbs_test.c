// SPDX-License-Identifier: GPL-2.0-only
/* What the verbs carry: results, errors, files, batches and large payloads. */
#include <dirent.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "rule.h"
#include "sample.h"

#define ITEMS		SAMPLE "/items"
#define resolver	own_resolver(PROVLINK_UNSTABLE)

static struct actor *start(void)
{
	sample_begin();
	return sample_host();
}

static struct provlink_values *row(int64_t number)
{
	struct provlink_values *values;

	MUST(!provlink_values_new(&values));
	MUST(!provlink_values_put_integer(values, "number", number));
	return values;
}

static struct provlink_params *having(int64_t number)
{
	struct provlink_params *params;

	MUST(!provlink_params_new(&params));
	MUST(!provlink_values_put_integer(provlink_params_edit_arguments(params), NULL, number));
	return params;
}

static struct provlink_batch *batch_of_inserts(size_t count, const struct provlink_values *values)
{
	struct provlink_batch *batch;

	MUST(!provlink_batch_new(&batch));
	while (count--)
		MUST(!provlink_batch_add(batch, PROVLINK_STEP_INSERT, ITEMS, values, NULL));
	return batch;
}

static bool message_has(const char *part)
{
	return strstr(provlink_error_message(), part);
}

RULE(each_verb_returns_its_result)
{
	struct provlink_values *rows[] = { row(5), row(6), row(5) }, *result;
	struct provlink_uri *created;
	uint64_t count;
	char *type;

	start();
	ASSERT_EQ(0, provlink_insert(resolver, ITEMS, row(4), &created));
	EXPECT_STREQ(ITEMS "/1", provlink_uri_string(created));
	EXPECT_EQ(getpid(), sample->caller_pid);
	ASSERT_EQ(0, provlink_bulk_insert(resolver, ITEMS, rows, 3, &count));
	EXPECT_EQ(3, count);
	ASSERT_EQ(0, provlink_update(resolver, ITEMS, row(9), having(5), &count));
	EXPECT_EQ(2, count);
	ASSERT_EQ(0, provlink_delete(resolver, ITEMS "/3", NULL, &count));
	EXPECT_EQ(1, count);
	EXPECT_EQ(0, memcmp((int64_t[]){ 4, 9, 0, 9 }, sample->items.numbers, 32));

	ASSERT_EQ(0, provlink_call_method(resolver, ITEMS, "echo", "3", row(8), &result));
	EXPECT_STREQ("echo", provlink_values_get(result, "method")->data);
	EXPECT_EQ(3, provlink_values_get(result, "zeroes")->length);
	EXPECT_EQ(8, provlink_values_get(result, "number")->integer);
	ASSERT_EQ(0, provlink_get_type(resolver, ITEMS, &type));
	EXPECT_STREQ("text/x-item", type);
	ASSERT_EQ(0, provlink_get_type(resolver, SAMPLE "/other", &type));
	EXPECT_EQ(NULL, type);
}

RULE(a_file_is_opened_with_the_flags_that_were_asked_for)
{
	static const int flags[] = { O_RDONLY, O_WRONLY | O_TRUNC, O_RDWR | O_APPEND };
	struct provlink_file *file;

	start();
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		char text[32] = "";

		ASSERT_EQ(0, provlink_open_file(resolver, SAMPLE "/a/b", flags[i], &file));
		EXPECT_GT(pread(provlink_file_fd(file), text, sizeof(text) - 1, 0), 0);
		EXPECT_STREQ(shared_printf("/a/b %d", flags[i]), text);
		EXPECT_EQ(FD_CLOEXEC, fcntl(provlink_file_fd(file), F_GETFD));
		EXPECT_EQ(0, provlink_file_close(file));
	}
	EXPECT_EQ(-EINVAL, provlink_open_file(resolver, ITEMS, O_RDONLY | O_TRUNC, &file));
	EXPECT_EQ(-EINVAL, provlink_open_file(resolver, ITEMS, O_RDWR | O_CREAT, &file));
	EXPECT_EQ(-EINVAL, provlink_open_file(resolver, ITEMS, O_ACCMODE, &file));
}

RULE(a_providers_error_arrives_with_its_message_made_safe)
{
	start();
	for (enum sample_verb verb = 0; verb < CALL; verb++) {
		EXPECT_EQ(-ENOENT, own_do(PROVLINK_UNSTABLE, verb, SAMPLE "/fail?errno=2"));
		EXPECT_TRUE(message_has("it is ?[7mbroken"));
		EXPECT_TRUE(provlink_error_from_provider());
	}
	EXPECT_EQ(-ENOENT, own_do(PROVLINK_UNSTABLE, QUERY, "content://absent/items"));
	EXPECT_TRUE(message_has("absent"));
	EXPECT_FALSE(provlink_error_from_provider());
}

RULE(a_provider_cannot_pass_its_own_error_off_as_its_death)
{
	start();
	EXPECT_EQ(-EREMOTEIO, own_do(PROVLINK_EXTERNAL, QUERY,
				     shared_printf(SAMPLE "/fail?errno=%d", EOWNERDEAD)));
	EXPECT_EQ(1, sample->operations);
	EXPECT_EQ(-EIO, own_do(PROVLINK_EXTERNAL, QUERY, SAMPLE "/fail?errno=70000"));
}

RULE(an_operation_that_is_left_out_is_not_supported)
{
	static const struct provlink_provider_ops hook_only = {
		.canonicalize = provlink_uri_plain_numbers,
	};
	const struct provlink_provider_ops *const tables[] = { &hook_only, NULL };

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		struct actor *host = sample_host_with(tables[i], 0);

		for_each_verb(verb) {
			EXPECT_EQ(-EOPNOTSUPP, own_do(PROVLINK_UNSTABLE, verb, ITEMS));
			EXPECT_TRUE(message_has("not supported by provider sample"));
		}
		actor_free(host);
	}
}

static int count_rows(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		      const struct provlink_values *const *rows, size_t nr_rows, uint64_t *count)
{
	while (nr_rows--)
		*count += provlink_values_get(rows[nr_rows], "number")->integer;
	return 0;
}

RULE(a_providers_own_bulk_insert_gets_all_the_rows_at_once)
{
	static const struct provlink_provider_ops ops = { .bulk_insert = count_rows };
	struct provlink_values *rows[] = { row(1), row(20), row(300) };
	uint64_t count;

	sample_host_with(&ops, 0);
	ASSERT_EQ(0, provlink_bulk_insert(resolver, ITEMS, rows, 3, &count));
	EXPECT_EQ(321, count);
}

RULE(a_batch_uses_the_results_of_earlier_steps)
{
	struct provlink_batch *batch = batch_of_inserts(3, row(70));

	start();
	/* The third row gets the second's id, and is then found by it. */
	ASSERT_EQ(0, provlink_batch_value_from(batch, "number", 1));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_UPDATE, ITEMS, row(80), NULL));
	ASSERT_EQ(0, provlink_batch_argument_from(batch, 0, 1));
	ASSERT_EQ(0, provlink_batch_expect(batch, 1));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_ASSERT, ITEMS, row(70), having(70)));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_INSERT, ITEMS, NULL, NULL));
	ASSERT_EQ(0, provlink_batch_value_from(batch, "number", 4));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_DELETE, ITEMS "/1", NULL, NULL));
	ASSERT_EQ(0, provlink_batch_add(batch, PROVLINK_STEP_ASSERT, SAMPLE_LARGE, NULL, NULL));
	ASSERT_EQ(0, provlink_batch_expect(batch, 3000));

	ASSERT_EQ(0, provlink_apply_batch(resolver, batch));
	EXPECT_EQ(8, provlink_batch_applied(batch));
	EXPECT_STREQ(ITEMS "/3", provlink_uri_string(provlink_batch_created(batch, 2)));
	EXPECT_EQ(2, provlink_batch_count(batch, 4));
	EXPECT_EQ(0, memcmp((int64_t[]){ 0, 70, 80, 2 }, sample->items.numbers, 32));
	EXPECT_EQ(0, sample->sources);
}

RULE(a_batch_whose_step_or_assertion_fails_changes_nothing)
{
	struct provlink_batch *batches[4];
	static const int errors[] = { -ERANGE, -EDOM, -EDOM, -EDOM };

	start();
	for (int i = 0; i < 4; i++)
		batches[i] = batch_of_inserts(2, row(7));
	provlink_batch_add(batches[0], PROVLINK_STEP_INSERT, ITEMS, row(-1), NULL);
	provlink_batch_add(batches[1], PROVLINK_STEP_ASSERT, ITEMS, row(8), NULL);
	provlink_batch_add(batches[2], PROVLINK_STEP_ASSERT, ITEMS "/9", row(7), NULL);
	provlink_batch_add(batches[3], PROVLINK_STEP_DELETE, ITEMS, NULL, NULL);
	provlink_batch_expect(batches[3], 1);
	for (int i = 0; i < 4; i++) {
		EXPECT_EQ(errors[i], provlink_apply_batch(resolver, batches[i]));
		EXPECT_TRUE(message_has("step 2: "));
		EXPECT_EQ(0, provlink_batch_applied(batches[i]));
		EXPECT_EQ(0, sample->items.count);
	}
}

RULE(without_transactions_a_failed_batch_says_how_far_it_got)
{
	struct provlink_values *rows[] = { row(1), row(-1) };
	struct provlink_batch *batch = batch_of_inserts(2, row(7));
	const struct provlink_provider_ops ops = { .insert = sample_ops.insert };
	uint64_t count;

	sample_begin();
	sample_host_with(&ops, 0);
	provlink_batch_add(batch, PROVLINK_STEP_INSERT, ITEMS, row(-1), NULL);
	EXPECT_EQ(-ERANGE, provlink_apply_batch(resolver, batch));
	EXPECT_EQ(2, provlink_batch_applied(batch));
	EXPECT_STREQ(ITEMS "/2", provlink_uri_string(provlink_batch_created(batch, 1)));
	EXPECT_EQ(-ERANGE, provlink_bulk_insert(resolver, ITEMS, rows, 2, &count));
	EXPECT_EQ(1, count);

	provlink_batch_add(batch, PROVLINK_STEP_DELETE, ITEMS, NULL, NULL);
	EXPECT_EQ(-EOPNOTSUPP, provlink_apply_batch(resolver, batch));
	EXPECT_EQ(3, sample->items.count);
}

RULE(an_update_or_delete_with_another_count_than_the_expected_changes_nothing)
{
	start();
	ASSERT_EQ(0, provlink_apply_batch(resolver, batch_of_inserts(2, row(7))));
	EXPECT_EQ(-EDOM, provlink_update_exactly(resolver, ITEMS, row(8), NULL, 1));
	EXPECT_STREQ("nothing was changed: it met 2 rows, not the 1 expected",
		     provlink_error_message());
	EXPECT_EQ(-EDOM, provlink_delete_exactly(resolver, ITEMS, having(7), 0));
	EXPECT_EQ(0, memcmp((int64_t[]){ 7, 7 }, sample->items.numbers, 16));
	EXPECT_EQ(0, provlink_update_exactly(resolver, ITEMS, row(8), NULL, 2));
	EXPECT_EQ(0, provlink_delete_exactly(resolver, ITEMS "/1", NULL, 1));
	EXPECT_EQ(0, memcmp((int64_t[]){ 0, 8 }, sample->items.numbers, 16));
}

RULE(a_provider_without_transactions_refuses_an_expected_count)
{
	const struct provlink_provider_ops ops = { .remove = sample_ops.remove };

	sample_begin();
	sample_host_with(&ops, 0);
	EXPECT_EQ(-EOPNOTSUPP, provlink_delete_exactly(resolver, ITEMS, NULL, 0));
	EXPECT_TRUE(message_has("no transactions"));
	EXPECT_EQ(0, sample->operations);
}

static int insert_unless_zero(void *data, struct provlink_context *context,
			      const struct provlink_uri *uri, const struct provlink_values *values,
			      struct provlink_uri **created)
{
	if (provlink_values_get(values, "number")->integer)
		return sample_ops.insert(data, context, uri, values, created);
	provlink_context_ignore_row(context);
	return provlink_uri_parse(ITEMS "/1", created);
}

RULE(an_insert_that_adds_no_row_counts_none_and_lends_no_id)
{
	const struct provlink_provider_ops ops = { .insert = insert_unless_zero };
	struct provlink_values *rows[] = { row(1), row(0), row(2) };
	struct provlink_batch *batch = batch_of_inserts(2, row(0));
	uint64_t count;

	sample_begin();
	sample_host_with(&ops, 0);
	ASSERT_EQ(0, provlink_bulk_insert(resolver, ITEMS, rows, 3, &count));
	EXPECT_EQ(2, count);
	ASSERT_EQ(0, provlink_apply_batch(resolver, batch));
	EXPECT_EQ(0, provlink_batch_count(batch, 0));
	ASSERT_EQ(0, provlink_batch_value_from(batch, "number", 0));
	EXPECT_EQ(-EINVAL, provlink_apply_batch(resolver, batch));
	EXPECT_TRUE(message_has("step 0 inserted no row"));
	EXPECT_EQ(2, sample->items.count);
}

static pid_t next_changer(void)
{
	struct provlink_event *event;
	pid_t changer;

	MUST(!provlink_read_event(sample_link(), patience_ms(), &event));
	MUST(event->type == PROVLINK_EVENT_CHANGE);
	changer = event->changer_pid;
	provlink_event_free(event);
	return changer;
}

static long notify_by(struct actor *self, void *pid)
{
	return provlink_notify_uri_by(sample_provider, ITEMS, PROVLINK_CHANGE_UPDATE, *(int *)pid);
}

RULE(a_notice_names_the_process_that_made_the_change)
{
	struct actor *host = start(), *writer = actor_start(ROOT);

	ASSERT_EQ(0, provlink_check_support(sample_link(), PROVLINK_SUPPORT_CHANGER_PID));
	ASSERT_EQ(0, provlink_observe_uri(resolver, ITEMS, PROVLINK_PATH_BELOW, NULL, NULL, NULL));
	ASSERT_EQ(0, client_do(writer, PROVLINK_UNSTABLE, BATCH, ITEMS));
	EXPECT_EQ(writer->pid, next_changer());
	ASSERT_EQ(0, provlink_delete(resolver, ITEMS, NULL, NULL));
	EXPECT_EQ(getpid(), next_changer());
	ASSERT_EQ(0, actor_run(host, notify_by, &writer->pid, sizeof(pid_t)));
	EXPECT_EQ(writer->pid, next_changer());
	ASSERT_EQ(0, actor_run(host, notify_by, &(pid_t){ 0 }, sizeof(pid_t)));
	EXPECT_EQ(0, next_changer());
}

static long ask_if_observed(struct actor *self, void *unused)
{
	return provlink_is_observed(sample_provider);
}

RULE(a_provider_can_ask_whether_it_is_observed)
{
	struct actor *host = start();
	struct provlink_listener *listener;

	EXPECT_EQ(0, actor_run(host, ask_if_observed, NULL, 0));
	ASSERT_EQ(0, provlink_observe_uri(resolver, ITEMS, 0, NULL, NULL, &listener));
	EXPECT_EQ(1, actor_run(host, ask_if_observed, NULL, 0));
	provlink_listener_free(listener);
	EXPECT_EQ(0, actor_run(host, ask_if_observed, NULL, 0));
}

RULE(a_batch_of_over_a_megabyte_works)
{
	static const char bytes[1000];
	struct provlink_values *values = row(1);

	start();
	ASSERT_EQ(0, provlink_values_put_blob(values, "bytes", bytes, sizeof(bytes)));
	ASSERT_EQ(0, provlink_apply_batch(resolver, batch_of_inserts(1200, values)));
	EXPECT_EQ(1200000, sample->bytes_inserted);
}

RULE(a_reply_of_a_hundred_megabytes_works)
{
	struct provlink_cursor *cursor;

	start();
	ASSERT_EQ(0, provlink_query(resolver, SAMPLE "/blank?width=100000000", NULL, &cursor));
	ASSERT_EQ(1, provlink_cursor_next(cursor));
	ASSERT_EQ(100000000, provlink_cursor_row(cursor)->length);
	EXPECT_EQ(1, provlink_cursor_row(cursor)->data[99999999]);
}

RULE(past_the_limit_a_message_is_refused_and_the_connection_still_works)
{
	const size_t size = PROVLINK_MESSAGE_MAX + 1;
	struct provlink_values *values = row(1), *rows[300];
	void *unreadable = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	start();
	ASSERT_EQ(0, provlink_resolver_bind(resolver, "sample"));
	EXPECT_EQ(-EMSGSIZE, provlink_values_put_blob(values, "bytes", unreadable, size));
	ASSERT_EQ(0, provlink_values_put_blob(values, "bytes", calloc(1 << 20, 1), 1 << 20));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		rows[i] = values;
	EXPECT_EQ(-EMSGSIZE, provlink_bulk_insert(resolver, ITEMS, rows, ARRAY_SIZE(rows), NULL));
	EXPECT_EQ(0, sample->operations);
	EXPECT_EQ(-EMSGSIZE, own_do(PROVLINK_UNSTABLE, QUERY,
				    shared_printf(SAMPLE "/blank?width=%d", PROVLINK_MESSAGE_MAX)));
	EXPECT_TRUE(message_has("256 MiB"));
	EXPECT_EQ(0, provlink_insert(resolver, ITEMS, values, NULL));
}

static _Atomic int *signals;

static void count_signal(int number)
{
	++*signals;
}

RULE(a_signal_during_an_insert_does_not_repeat_it)
{
	struct actor *client;

	start();
	signals = shared_alloc(sizeof(*signals));
	ASSERT_EQ(0, sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = count_signal }, NULL));
	client = actor_start(ROOT);
	sample->trouble = AWAIT_GO;
	client_begin(client, PROVLINK_STABLE, INSERT, ITEMS);
	ASSERT_TRUE(EVENTUALLY(sample->troubled));
	for (int sent = 1; sent <= 5; sent++) {
		ASSERT_EQ(0, kill(client->pid, SIGUSR1));
		ASSERT_TRUE(EVENTUALLY(*signals == sent));
	}
	sample->go = true;
	EXPECT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(1, sample->operations);
}

static int descriptors_of(pid_t pid)
{
	DIR *directory = opendir(shared_printf("/proc/%d/fd", pid));
	int count = 0;

	MUST(directory);
	while (readdir(directory))
		count++;
	closedir(directory);
	return count;
}

RULE(no_verb_leaks_a_descriptor_whether_it_succeeds_or_fails)
{
	static const char *const uris[] = {
		ITEMS, SAMPLE "/fail?errno=5", SAMPLE "/blank?width=1100000",
	};
	struct actor *host = start(), *doomed = actor_start(ROOT);
	int in_host = descriptors_of(host->pid), in_client;

	sample_link();
	in_client = descriptors_of(getpid());
	for (size_t i = 0; i < ARRAY_SIZE(uris); i++) {
		for_each_verb(verb) {
			own_do(PROVLINK_UNSTABLE, verb, uris[i]);
			own_do(PROVLINK_UNSTABLE, CLOSE, NULL);
		}
	}
	EXPECT_EQ(in_client, descriptors_of(getpid()));

	sample->trouble = AWAIT_CANCEL;
	client_begin(doomed, PROVLINK_STABLE, OPEN_FILE, ITEMS);
	ASSERT_TRUE(EVENTUALLY(sample->troubled));
	actor_kill(doomed, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(descriptors_of(host->pid) == in_host));
}

TEST_HARNESS_MAIN
