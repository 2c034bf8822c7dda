// SPDX-License-Identifier: GPL-2.0-only
/* Which reference each verb holds, and so what a host's death does to its caller. */
#include "rule.h"
#include "sample.h"
#include "scene.h"

#define ITEMS	SAMPLE "/items"

static struct actor *declare_sample(void)
{
	struct actor *manager = manager_start();

	MUST(!do_declare(manager, "sample;alias", ROOT, 0));
	return manager;
}

/* The first host meets the trouble. Returns once the client waits for a second. */
static void begin_relaunch(struct actor *client, enum provlink_ref kind, enum sample_verb verb,
			   enum sample_trouble trouble)
{
	struct actor *manager = declare_sample();

	sample_host();
	sample->trouble = trouble;
	client_begin(client, kind, verb, SAMPLE_LARGE);
	await_event(manager, PROVLINK_EVENT_LAUNCH);
}

RULE(only_the_verbs_that_change_things_are_stable_during_the_call)
{
	struct actor *viewer = actor_self(), *client;

	sample_begin();
	sample_host();
	client = actor_start(ROOT);
	for_each_verb(verb) {
		bool changes = verb >= INSERT, keeps = verb == QUERY || verb == OPEN_FILE;

		sample->go = false;
		sample->troubled = false;
		sample->trouble = AWAIT_GO;
		client_begin(client, PROVLINK_STABLE, verb, ITEMS);
		ASSERT_TRUE(EVENTUALLY(sample->troubled));
		EXPECT_EQ(changes, references_of(viewer, client->pid, PROVLINK_STABLE));
		EXPECT_EQ(!changes, references_of(viewer, client->pid, PROVLINK_UNSTABLE));
		sample->go = true;
		ASSERT_EQ(0, actor_finish(client, NULL));
		EXPECT_EQ(keeps, references_of(viewer, client->pid, PROVLINK_STABLE));
		EXPECT_EQ(0, references_of(viewer, client->pid, PROVLINK_UNSTABLE));
		ASSERT_EQ(0, client_do(client, PROVLINK_STABLE, CLOSE, NULL));
		EXPECT_EQ(0, references_of(viewer, client->pid, PROVLINK_STABLE));
	}
}

RULE(a_query_whose_host_crashes_is_tried_again_and_returns_its_rows)
{
	struct actor *client;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_STABLE, QUERY, CRASH);
	sample_host();
	ASSERT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(3000, client_do(client, PROVLINK_STABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(1, references_of(actor_self(), client->pid, PROVLINK_STABLE));
}

RULE(an_open_whose_host_crashes_is_tried_again)
{
	struct actor *client;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_STABLE, OPEN_FILE, CRASH);
	sample_host();
	ASSERT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(2, sample->operations);
}

RULE(a_host_that_retires_before_the_cursor_is_stable_counts_as_dead)
{
	struct actor *client;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_STABLE, QUERY, RETIRE);
	sample_host();
	ASSERT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(2, sample->operations);
	EXPECT_TRUE(EVENTUALLY(sample->sources == 1));
}

RULE(the_second_try_is_stable)
{
	struct actor *client, *second;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_STABLE, QUERY, CRASH);
	sample->trouble = AWAIT_GO;
	sample->troubled = false;
	second = sample_host();
	ASSERT_TRUE(EVENTUALLY(sample->troubled));
	actor_kill(second, SIGKILL);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(a_tool_tries_a_query_once_more_and_never_takes_a_stable_reference)
{
	struct actor *client, *second;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_EXTERNAL, QUERY, CRASH);
	second = sample_host();
	ASSERT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(1, references_of(actor_self(), client->pid, PROVLINK_EXTERNAL));
	actor_kill(second, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, client_do(client, PROVLINK_EXTERNAL, COUNT_ROWS, NULL));
}

RULE(a_tool_tries_an_open_once_more)
{
	struct actor *client;

	sample_begin();
	client = actor_start(ROOT);
	begin_relaunch(client, PROVLINK_EXTERNAL, OPEN_FILE, CRASH);
	sample_host();
	ASSERT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(2, sample->operations);
	EXPECT_EQ(0, references_of(actor_self(), client->pid, PROVLINK_STABLE));
}

static _Atomic int *restarting_signals;

static void count_signal(int number)
{
	++*restarting_signals;
}

RULE(a_signal_ends_a_verbs_wait_for_a_launch_only_if_it_lacks_sa_restart)
{
	const struct sigaction restart = { .sa_handler = count_signal, .sa_flags = SA_RESTART };
	struct actor *client;

	sample_begin();
	restarting_signals = shared_alloc(sizeof(*restarting_signals));
	ASSERT_EQ(0, sigaction(SIGUSR1, &restart, NULL));
	client = actor_start(ROOT);
	catch_signal(client, SIGUSR2);
	declare_sample();

	client_begin(client, PROVLINK_STABLE, INSERT, ITEMS);
	ASSERT_TRUE(actor_blocks(client));
	ASSERT_EQ(0, kill(client->pid, SIGUSR2));
	EXPECT_EQ(-EINTR, actor_finish(client, NULL));

	client_begin(client, PROVLINK_STABLE, INSERT, ITEMS);
	for (int sent = 1; sent <= 3; sent++) {
		ASSERT_TRUE(actor_blocks(client));
		ASSERT_EQ(0, kill(client->pid, SIGUSR1));
		ASSERT_TRUE(EVENTUALLY(*restarting_signals == sent));
	}
	sample_host();
	EXPECT_EQ(0, actor_finish(client, NULL));
	EXPECT_EQ(1, sample->operations);
}

RULE(with_no_successor_a_query_reports_the_death)
{
	sample_begin();
	sample_host();
	sample->trouble = CRASH;
	EXPECT_EQ(-EOWNERDEAD, client_do(actor_start(ROOT), PROVLINK_STABLE, QUERY, ITEMS));
	EXPECT_TRUE(strstr(sample->message, "sample"));
}

RULE(a_crash_while_getting_the_type_is_only_an_error)
{
	sample_begin();
	declare_sample();
	sample_host();
	sample->trouble = CRASH;
	EXPECT_EQ(-EOWNERDEAD, client_do(actor_start(ROOT), PROVLINK_STABLE, GET_TYPE, ITEMS));
}

RULE(a_crash_in_a_verb_that_changes_things_kills_the_caller)
{
	sample_begin();
	for (enum sample_verb verb = INSERT; verb < NR_VERBS; verb++) {
		struct actor *client = actor_start(ROOT);

		sample_host();
		sample->trouble = CRASH;
		EXPECT_EQ(ACTOR_DIED, client_do(client, PROVLINK_STABLE, verb, ITEMS));
		EXPECT_TRUE(actor_was_killed(client));
	}
}

RULE(an_open_cursor_or_file_ties_the_client_and_closing_it_unties_it)
{
	sample_begin();
	for (enum sample_verb verb = QUERY; verb <= OPEN_FILE; verb++) {
		struct actor *host = sample_host(), *tied = actor_start(ROOT);
		struct actor *untied = actor_start(ROOT);

		ASSERT_EQ(0, client_do(tied, PROVLINK_STABLE, verb, SAMPLE_LARGE));
		ASSERT_EQ(0, client_do(untied, PROVLINK_STABLE, verb, SAMPLE_LARGE));
		ASSERT_EQ(0, client_do(untied, PROVLINK_STABLE, CLOSE, NULL));
		actor_kill(host, SIGKILL);
		EXPECT_TRUE(actor_was_killed(tied));
		EXPECT_TRUE(actor_is_alive(untied));
	}
}

RULE(a_leaked_cursor_shows_as_a_stable_reference_and_explains_the_kill)
{
	const struct provlink_record_entry *record;
	struct actor *viewer = actor_self(), *host, *client;

	sample_begin();
	host = sample_host();
	client = actor_start(ROOT);
	ASSERT_EQ(0, client_do(client, PROVLINK_STABLE, QUERY, ITEMS));
	ASSERT_EQ(0, client_do(client, PROVLINK_STABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(1, references_of(viewer, client->pid, PROVLINK_STABLE));
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(client));
	record = record_find(viewer, PROVLINK_RECORD_KILLED, client->pid);
	ASSERT_TRUE(record);
	EXPECT_STREQ("sample", (const char *)record + record->authority_at);
	EXPECT_GT(record->duration_ns, 0);
}

RULE(unstable_throughout_survives_a_crash_in_any_verb_and_never_retries)
{
	struct actor *client;

	sample_begin();
	client = actor_start(ROOT);
	for_each_verb(verb) {
		/* A second try would wait for a launch that never comes. */
		struct actor *manager = declare_sample();

		sample_host();
		sample->trouble = CRASH;
		EXPECT_EQ(-EOWNERDEAD, client_do(client, PROVLINK_UNSTABLE, verb, ITEMS));
		do_withdraw(manager, "sample", 0);
		actor_free(manager);
	}
	EXPECT_EQ(NR_VERBS, sample->operations);
}

RULE(unstable_throughout_survives_with_a_cursor_and_a_file_open)
{
	struct actor *host, *client;

	sample_begin();
	host = sample_host();
	client = actor_start(ROOT);
	ASSERT_EQ(0, client_do(client, PROVLINK_UNSTABLE, QUERY, SAMPLE_LARGE));
	ASSERT_EQ(0, client_do(client, PROVLINK_UNSTABLE, OPEN_FILE, ITEMS));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, client_do(client, PROVLINK_UNSTABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(0, client_do(client, PROVLINK_UNSTABLE, CLOSE, NULL));
}

RULE(a_killed_tool_leaves_no_reference_and_no_cursor)
{
	struct actor *viewer = actor_self(), *client;

	sample_begin();
	sample_host();
	client = actor_start(ROOT);
	ASSERT_EQ(0, client_do(client, PROVLINK_EXTERNAL, QUERY, SAMPLE_LARGE));
	EXPECT_EQ(1, references_of(viewer, client->pid, PROVLINK_EXTERNAL));
	EXPECT_EQ(1, sample->sources);
	actor_kill(client, SIGKILL);
	EXPECT_EQ(0, references_of(viewer, client->pid, PROVLINK_EXTERNAL));
	EXPECT_TRUE(EVENTUALLY(!sample->sources));
}

RULE(a_provider_client_holds_one_reference_to_one_instance)
{
	struct actor *viewer = actor_self(), *host, *stable, *unstable;

	sample_begin();
	host = sample_host();
	stable = actor_start(ROOT);
	unstable = actor_start(ROOT);
	ASSERT_EQ(0, client_do(stable, PROVLINK_STABLE, BIND, "sample"));
	ASSERT_EQ(0, client_do(unstable, PROVLINK_UNSTABLE, BIND, "sample"));
	for_each_verb(verb) {
		EXPECT_EQ(0, client_do(unstable, PROVLINK_UNSTABLE, verb, "content://alias/items"));
		EXPECT_EQ(0, client_do(unstable, PROVLINK_UNSTABLE, CLOSE, NULL));
	}
	EXPECT_EQ(1, references_of(viewer, unstable->pid, PROVLINK_UNSTABLE));
	EXPECT_EQ(-EINVAL, client_do(stable, PROVLINK_STABLE, QUERY, "content://other/items"));

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(stable));
	sample_host();
	EXPECT_EQ(-EOWNERDEAD, client_do(unstable, PROVLINK_UNSTABLE, QUERY, ITEMS));
}

RULE(a_host_uses_its_own_provider_directly)
{
	struct actor *host;

	sample_begin();
	host = sample_host();
	for_each_verb(verb)
		EXPECT_EQ(0, client_do(host, PROVLINK_STABLE, verb, SAMPLE_LARGE));
	EXPECT_EQ(3000, client_do(host, PROVLINK_STABLE, COUNT_ROWS, NULL));
	EXPECT_EQ(0, references_of(actor_self(), host->pid, PROVLINK_STABLE));
	EXPECT_EQ(host->pid, sample->caller_pid);
	EXPECT_EQ(0, client_do(host, PROVLINK_STABLE, CLOSE, NULL));
	EXPECT_EQ(0, sample->sources);
}

TEST_HARNESS_MAIN
