// SPDX-License-Identifier: GPL-2.0-only
/* Events, listeners and inspection through the library. */
#include <pthread.h>

#include "library_case.h"

struct heard {
	atomic_int count;
	enum provlink_event_type type;
	char text[32];
	struct provlink_listener *to_free;
	struct provlink_connection *to_release;
};

static void hear(const struct provlink_event *event, void *data)
{
	struct heard *heard = data;

	heard->type = event->type;
	snprintf(heard->text, sizeof(heard->text), "%s", event->text);
	provlink_listener_free(heard->to_free);
	if (heard->to_release)
		MUST(!provlink_release(heard->to_release, PROVLINK_UNSTABLE));
	heard->count++;
}

static int dispatch_until(const struct heard *heard)
{
	return EVENTUALLY(!provlink_dispatch(my_link()) && heard->count);
}

CASE(an_unstable_client_reads_one_event_that_says_how_the_host_ended)
{
	struct actor *host = obliging_host("db;alias", NULL, 0);
	struct provlink_connection *db = must_acquire("alias", PROVLINK_UNSTABLE);
	struct provlink_event *event;
	char words[64];

	must_acquire("db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-EAGAIN, provlink_read_event(my_link(), 5, &event));
	kill(host->pid, SIGTERM);
	ASSERT_EQ(0, provlink_read_event(my_link(), patience_ms(), &event));
	EXPECT_EQ(PROVLINK_EVENT_DIED, event->type);
	EXPECT_EQ(db, event->connection);
	EXPECT_STREQ("db", event->text);
	EXPECT_EQ(host->pid, event->host.pid);
	EXPECT_STREQ("was killed by SIGTERM",
		     provlink_describe_end(words, sizeof(words), &event->host));
	provlink_event_free(event);
	EXPECT_EQ(-EAGAIN, provlink_read_event(my_link(), 0, &event));
}

CASE(a_persistent_client_is_told_instead_of_killed)
{
	struct actor *host = obliging_host("db", NULL, 0);
	struct provlink_event *event;

	ASSERT_EQ(0, provlink_set_persistent(my_link(), true));
	must_acquire("db", PROVLINK_STABLE);
	actor_exit(host, 3);
	ASSERT_EQ(0, provlink_read_event(my_link(), patience_ms(), &event));
	EXPECT_EQ(PROVLINK_SPARED_PERSISTENT, event->value);
	provlink_event_free(event);
}

CASE(a_connection_that_only_lingers_gives_no_event)
{
	struct actor *host = obliging_host("db", NULL, 0);
	struct provlink_event *event;

	ASSERT_EQ(0, provlink_set_retain_time(my_link(), 3600 * SECOND));
	ASSERT_EQ(0, provlink_release(must_acquire("db", PROVLINK_STABLE), PROVLINK_STABLE));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-EAGAIN, provlink_read_event(my_link(), 0, &event));
	EXPECT_EQ(-ENOENT, state_of(actor_self(), "db"));
}

CASE(listeners_hear_of_their_own_connection_or_of_all)
{
	struct heard of_db = {}, of_other = {}, of_all = {}, freed = {};
	struct actor *host = obliging_host("db", NULL, 0);
	struct provlink_connection *db, *other;

	obliging_host("other", NULL, 0);
	db = must_acquire("db", PROVLINK_UNSTABLE);
	other = must_acquire("other", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, provlink_listen(my_link(), db, hear, &of_db, NULL));
	ASSERT_EQ(0, provlink_listen(my_link(), db, hear, &freed, &of_db.to_free));
	ASSERT_EQ(0, provlink_listen(my_link(), other, hear, &of_other, &of_other.to_free));
	ASSERT_EQ(0, provlink_listen(my_link(), NULL, hear, &of_all, NULL));
	of_db.to_release = db;

	actor_kill(host, SIGKILL);
	ASSERT_TRUE(dispatch_until(&of_db));
	EXPECT_EQ(PROVLINK_EVENT_DIED, of_db.type);
	EXPECT_EQ(0, freed.count);
	EXPECT_EQ(0, of_other.count);
	EXPECT_EQ(-ESTALE, provlink_listen(my_link(), db, hear, &of_db, NULL));

	ASSERT_EQ(PROVLINK_STATE_RETIRED,
		  provlink_stop(my_link(), "other", PROVLINK_RETIRE_NOW, NULL));
	ASSERT_TRUE(dispatch_until(&of_other));
	EXPECT_EQ(PROVLINK_EVENT_RETIRED, of_other.type);
	EXPECT_EQ(1, of_db.count);
	EXPECT_EQ(2, of_all.count);
}

CASE(a_listener_that_nobody_owns_ends_with_the_last_release)
{
	struct actor *host = obliging_host("db", NULL, 0);
	struct provlink_connection *db = must_acquire("db", PROVLINK_UNSTABLE);
	struct heard old = {}, new = {};

	ASSERT_EQ(0, provlink_listen(my_link(), db, hear, &old, NULL));
	ASSERT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));
	ASSERT_EQ(0, provlink_listen(my_link(), must_acquire("db", 0), hear, &new, NULL));
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(dispatch_until(&new));
	EXPECT_EQ(0, old.count);
}

static atomic_bool in_callback, callback_returned;

/* Stays until the main thread sleeps, which it does only in provlink_listener_free(). */
static void dawdle(const struct provlink_event *event, void *unused)
{
	in_callback = true;
	MUST(EVENTUALLY(strstr(file_read("/proc/self/stat"), ") S ")));
	callback_returned = true;
}

static void *read_one_event(void *link)
{
	struct provlink_event *event;

	MUST(!provlink_read_event(link, patience_ms(), &event));
	provlink_event_free(event);
	return NULL;
}

CASE(freeing_a_listener_waits_for_its_callback_in_another_thread)
{
	struct actor *host = obliging_host("db", NULL, 0);
	struct provlink_listener *listener;
	pthread_t thread;

	must_acquire("db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, provlink_listen(my_link(), NULL, dawdle, NULL, &listener));
	actor_kill(host, SIGKILL);
	ASSERT_EQ(0, pthread_create(&thread, NULL, read_one_event, my_link()));
	while (!in_callback)
		sched_yield();
	provlink_listener_free(listener);
	EXPECT_TRUE(callback_returned);
	pthread_join(thread, NULL);
}

CASE(an_observer_hears_of_its_path_until_it_is_freed)
{
	struct heard notes = {}, tasks = {};
	struct provlink_listener *listener;
	struct provlink_provider *provider;

	ASSERT_EQ(0, provlink_publish(my_link(), "db", NULL, NULL, &provider));
	ASSERT_EQ(0, provlink_observe_path(my_link(), "db", "/notes", PROVLINK_PATH_BELOW, hear,
					   &notes, &listener));
	ASSERT_EQ(0, provlink_observe_path(my_link(), "db", "/tasks", 0, hear, &tasks, NULL));
	ASSERT_EQ(0, provlink_notify_path(provider, "/notes/7", PROVLINK_CHANGE_INSERT));
	ASSERT_TRUE(dispatch_until(&notes));
	EXPECT_STREQ("/notes/7", notes.text);
	EXPECT_EQ(0, tasks.count);

	provlink_listener_free(listener);
	ASSERT_EQ(0, provlink_notify_path(provider, "", PROVLINK_CHANGE_DELETE));
	ASSERT_TRUE(dispatch_until(&tasks));
	EXPECT_EQ(1, notes.count);
}

CASE(a_snapshot_of_any_size_lists_each_provider_with_its_connections)
{
	const struct provlink_connection_entry *connection = NULL;
	const struct provlink_provider_entry *provider = NULL;
	struct actor *client = lib_actor(ROOT);
	struct provlink_snapshot *snapshot;
	int providers = 0, connections = 0;

	for (int i = 0; i < 100; i++)
		ASSERT_EQ(0, provlink_publish(my_link(), shared_printf("p%d", i), NULL, NULL, NULL));
	ASSERT_GT(lib_acquire(client, "p42", PROVLINK_STABLE), 0);
	ASSERT_EQ(0, provlink_snapshot_take(my_link(), 0, &snapshot));
	while ((provider = provlink_snapshot_next_provider(snapshot, NULL, provider))) {
		providers++;
		while ((connection = provlink_snapshot_next_connection(snapshot, provider,
								       connection))) {
			connections++;
			EXPECT_EQ(client->pid, connection->client.pid);
			EXPECT_STREQ("p42",
				     provlink_entry_text(&provider->head, provider->authorities_at));
		}
	}
	EXPECT_EQ(100, providers);
	EXPECT_EQ(1, connections);
	provlink_snapshot_free(snapshot);
}

CASE(a_monitor_reads_only_new_records_in_order)
{
	static const enum provlink_record_type expected[] = {
		PROVLINK_RECORD_PUBLISHED, PROVLINK_RECORD_NOT_RESPONDING, PROVLINK_RECORD_DIED,
	};
	const struct provlink_record_entry *record;
	struct provlink_records *records;
	struct provlink_event *event;
	struct actor *host;

	obliging_host("before", NULL, 0);
	ASSERT_EQ(0, provlink_set_monitor(my_link(), true));
	ASSERT_EQ(0, provlink_records_open(my_link(), PROVLINK_RECORDS_NEW, &records));
	host = obliging_host("db", NULL, 0);
	ASSERT_EQ(0, provlink_read_event(my_link(), patience_ms(), &event));
	EXPECT_EQ(PROVLINK_EVENT_RECORDS, event->type);
	provlink_event_free(event);
	EXPECT_EQ(0, provlink_report_not_responding(must_acquire("db", PROVLINK_UNSTABLE)));
	actor_exit(host, 0);

	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, provlink_records_next(records, &record));
		EXPECT_EQ(expected[i], record->type);
		EXPECT_STREQ("db", provlink_entry_text(&record->head, record->authority_at));
	}
	EXPECT_EQ(-EAGAIN, provlink_records_next(records, &record));
	provlink_records_close(records);
}

TEST_HARNESS_MAIN
