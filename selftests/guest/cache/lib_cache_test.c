// SPDX-License-Identifier: GPL-2.0-only
/* The client cache, judged by the driver's own counts. */
#include <malloc.h>
#include <pthread.h>

#include "library_case.h"

#define HOUR	(3600 * SECOND)

static struct actor *viewer;

/* This process's only connection, or NULL. */
static const struct provlink_connection_entry *in_driver(void)
{
	const struct provlink_connection_entry *entry, *found = NULL;
	struct entries all;

	if (!viewer)
		viewer = actor_self();
	all = look_at_all(viewer, 0);
	while ((entry = entries_next(&all, PROVLINK_ENTRY_CONNECTION))) {
		if (entry->client.pid != getpid())
			continue;
		MUST(!found);
		found = entry;
	}
	return found;
}

/* As "stable/unstable of total/total". */
static const char *counts(void)
{
	const struct provlink_connection_entry *entry = in_driver();

	if (!entry)
		return "none";
	return shared_printf("%u/%u of %llu/%llu%s%s", entry->count[PROVLINK_STABLE],
			     entry->count[PROVLINK_UNSTABLE], entry->total[PROVLINK_STABLE],
			     entry->total[PROVLINK_UNSTABLE],
			     entry->count[PROVLINK_EXTERNAL] ? " external" : "",
			     entry->flags & PROVLINK_CONNECTION_LINGERING ? " lingering" : "");
}

#define EXPECT_COUNTS(expected) do {			\
	const char *actual = counts();			\
							\
	EXPECT_STREQ(expected, actual);			\
} while (0)

static struct actor *start(uint64_t retain_ns)
{
	struct actor *host = obliging_host("db;com.example.db", NULL, 0);

	MUST(!provlink_set_retain_time(my_link(), retain_ns));
	return host;
}

CASE(the_driver_hears_only_of_crossings_between_none_and_one)
{
	struct provlink_connection *db;

	start(HOUR);
	db = must_acquire("db", PROVLINK_UNSTABLE);
	EXPECT_COUNTS("0/1 of 0/1");
	must_acquire("db", PROVLINK_STABLE);		/* first stable, not pending */
	EXPECT_COUNTS("1/1 of 1/1");
	must_acquire("db", PROVLINK_STABLE);
	must_acquire("db", PROVLINK_UNSTABLE);
	EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));
	EXPECT_COUNTS("1/1 of 1/1");

	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));	/* last unstable, holds stable */
	EXPECT_COUNTS("1/0 of 1/1");
	must_acquire("db", PROVLINK_UNSTABLE);			/* first unstable, not pending */
	EXPECT_COUNTS("1/1 of 1/2");
	EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));	/* last stable, holds unstable */
	EXPECT_COUNTS("0/1 of 1/2");
	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));	/* last unstable, nothing else */
	EXPECT_COUNTS("0/1 of 1/2 lingering");
	EXPECT_EQ(db, must_acquire("db", PROVLINK_UNSTABLE));	/* first unstable, pending */
	EXPECT_COUNTS("0/1 of 1/2");
	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));
	EXPECT_EQ(db, must_acquire("db", PROVLINK_STABLE));	/* first stable, pending */
	EXPECT_COUNTS("1/0 of 2/2");
	EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));	/* last stable, nothing else */
	EXPECT_COUNTS("0/1 of 2/3 lingering");
}

CASE(every_name_of_a_provider_leads_to_one_connection)
{
	static const char *const names[] = { "com.example.db", "root@db", "0@com.example.db" };
	struct provlink_connection *db;

	start(HOUR);
	db = must_acquire("db", PROVLINK_STABLE);
	ASSERT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(db, must_acquire(names[i], PROVLINK_STABLE));
	EXPECT_EQ(1, in_driver()->count[PROVLINK_STABLE]);
	EXPECT_EQ(0, in_driver()->count[PROVLINK_UNSTABLE]);
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_STABLE));
}

static void hold_db(void)
{
	must_acquire("db", PROVLINK_STABLE);
}

static void let_db_linger(void)
{
	MUST(!provlink_set_retain_time(my_link(), HOUR));
	MUST(!provlink_release(must_acquire("db", PROVLINK_STABLE), PROVLINK_STABLE));
}

static void ten_stable_pairs(void)
{
	for (int i = 0; i < 10; i++)
		MUST(!provlink_release(must_acquire("db", PROVLINK_STABLE), PROVLINK_STABLE));
}

CASE(a_nested_pair_makes_no_system_call_and_a_crossing_pair_two)
{
	start(HOUR);
	EXPECT_EQ(0, system_calls_of(hold_db, ten_stable_pairs));
	EXPECT_EQ(20, system_calls_of(let_db_linger, ten_stable_pairs));
}

CASE(lingering_ends_by_itself_with_no_thread)
{
	struct provlink_connection *db;

	start(20 * MILLISECOND);
	db = must_acquire("db", PROVLINK_STABLE);
	ASSERT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	EXPECT_EQ(1, proc_entries(getpid(), "task"));
	EXPECT_TRUE(EVENTUALLY(!in_driver()));

	must_acquire("db", PROVLINK_STABLE);
	EXPECT_COUNTS("1/0 of 1/0");
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_STABLE));
}

CASE(nothing_lingers_without_a_retain_time_or_after_an_external_reference)
{
	struct provlink_connection *db;

	start(0);
	EXPECT_EQ(0, provlink_release(must_acquire("db", PROVLINK_STABLE), PROVLINK_STABLE));
	EXPECT_COUNTS("none");

	ASSERT_EQ(0, provlink_set_retain_time(my_link(), HOUR));
	EXPECT_EQ(0, provlink_release(must_acquire("db", PROVLINK_UNSTABLE), PROVLINK_UNSTABLE));
	db = must_acquire("db", PROVLINK_EXTERNAL);
	EXPECT_COUNTS("0/0 of 0/1 external");
	EXPECT_EQ(0, provlink_release(db, PROVLINK_EXTERNAL));
	EXPECT_COUNTS("none");
}

CASE(a_second_release_is_an_error_at_once_and_long_after)
{
	struct provlink_connection *db, *other;

	start(HOUR);
	obliging_host("other", NULL, 0);
	db = must_acquire("db", PROVLINK_STABLE);
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_UNSTABLE));
	EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_STABLE));
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_UNSTABLE));
	EXPECT_EQ(-ESTALE, provlink_hold(db, PROVLINK_STABLE));
	EXPECT_EQ(-ESTALE, order(db, ORDER_ECHO, NULL));
	EXPECT_COUNTS("0/1 of 1/1 lingering");

	my_link_close();
	EXPECT_EQ(-ERANGE, provlink_release(db, PROVLINK_STABLE));
	ASSERT_EQ(0, provlink_set_retain_time(my_link(), 0));
	for (int i = 0; i < 100; i++) {
		other = must_acquire("other", PROVLINK_STABLE);
		ASSERT_EQ(-ERANGE, provlink_release(db, PROVLINK_STABLE));
		ASSERT_EQ(0, provlink_release(other, PROVLINK_STABLE));
		db = i % 2 ? other : db;
	}
	EXPECT_EQ(-ERANGE, provlink_release(NULL, PROVLINK_STABLE));
}

static long republish(struct actor *self, void *name)
{
	static struct provlink_provider *provider;

	if (provider)
		MUST(!provlink_retire(provider, NULL));
	provlink_provider_put(provider);
	return provlink_publish(my_link(), name, NULL, NULL, &provider);
}

CASE(connections_that_have_ended_do_not_pile_up)
{
	struct actor *host = lib_actor(ROOT);
	size_t before = 0;
	char name[16];

	for (int i = 0; i < 250; i++) {
		snprintf(name, sizeof(name), "name%d", i);
		ASSERT_EQ(0, actor_run(host, republish, name, sizeof(name)));
		ASSERT_EQ(0, provlink_release(must_acquire(name, PROVLINK_STABLE), PROVLINK_STABLE));
		if (i == 50)
			before = mallinfo2().uordblks;
	}
	EXPECT_LT(mallinfo2().uordblks, before + 2000);
}

static void *churn(void *first)
{
	static const char *const names[] = { "db", "com.example.db" };
	unsigned int seed = (uintptr_t)first;

	for (int i = 0; i < 2000; i++) {
		enum provlink_ref kind = rand_r(&seed) % PROVLINK_REF_KINDS;
		struct provlink_connection *db = must_acquire(names[rand_r(&seed) % 2], kind);
		struct provlink_link_state state;

		MUST(!provlink_ping(db, &state) && state.count[kind] >= 1);
		MUST(!provlink_release(db, kind));
		/* Around the retain time, so that acquires meet its end. */
		if (i % 16 == 0)
			usleep(500 + rand_r(&seed) % 1000);
	}
	return NULL;
}

static void race(struct __test_metadata *_metadata, uint64_t retain_ns)
{
	struct provlink_connection *db;
	pthread_t threads[3];

	start(retain_ns);
	for (uintptr_t i = 0; i < 3; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, churn, (void *)i));
	for (int i = 0; i < 3; i++)
		pthread_join(threads[i], NULL);

	db = must_acquire("db", PROVLINK_STABLE);
	EXPECT_EQ(1, in_driver()->count[PROVLINK_STABLE]);
	EXPECT_EQ(0, in_driver()->count[PROVLINK_UNSTABLE]);
	EXPECT_EQ(0, in_driver()->count[PROVLINK_EXTERNAL]);
	EXPECT_EQ(0, provlink_release(db, PROVLINK_STABLE));
	EXPECT_TRUE(EVENTUALLY(!in_driver()));
}

CASE(last_releases_race_with_acquires_and_no_retain_time)
{
	race(_metadata, 0);
}

CASE(last_releases_race_with_acquires_and_a_millisecond_of_retain_time)
{
	race(_metadata, MILLISECOND);
}

CASE(an_acquire_reaches_the_successor_with_no_event_read)
{
	struct actor *host = obliging_host("db", NULL, 1);

	for (int i = 0; i < 10; i++) {
		struct provlink_connection *old = must_acquire("db", PROVLINK_UNSTABLE), *next;
		bool held = i % 2;

		if (!held)
			ASSERT_EQ(0, provlink_release(old, PROVLINK_UNSTABLE));
		actor_kill(host, SIGKILL);
		ASSERT_EQ(-ENOENT, provlink_acquire(my_link(), "db", PROVLINK_UNSTABLE, &next));
		host = obliging_host("db", NULL, 1);
		next = must_acquire("db", PROVLINK_STABLE);
		EXPECT_NE(old, next);
		EXPECT_EQ(host->pid, order(next, ORDER_NAME_HOST, NULL));
		EXPECT_EQ(0, provlink_release(next, PROVLINK_STABLE));
		if (!held)
			continue;
		EXPECT_EQ(-EOWNERDEAD, provlink_ping(old, NULL));
		EXPECT_EQ(-EOWNERDEAD, provlink_hold(old, PROVLINK_STABLE));
		EXPECT_EQ(-ERANGE, provlink_release(old, PROVLINK_STABLE));
		EXPECT_EQ(0, provlink_release(old, PROVLINK_UNSTABLE));
	}
}

CASE(the_cache_heeds_a_drain_and_a_retirement)
{
	struct actor *holder = lib_actor(ROOT);
	struct provlink_connection *db, *again;
	long held;

	start(HOUR);
	held = lib_acquire(holder, "db", PROVLINK_STABLE);
	db = must_acquire("db", PROVLINK_UNSTABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING,
		  provlink_stop(my_link(), "db", PROVLINK_RETIRE_DRAIN, NULL));
	EXPECT_EQ(-ESHUTDOWN, provlink_acquire(my_link(), "db", PROVLINK_STABLE, &again));
	EXPECT_EQ(-ESHUTDOWN, provlink_hold(db, PROVLINK_STABLE));
	EXPECT_EQ(-ESHUTDOWN, lib_acquire(holder, "db", PROVLINK_STABLE));
	EXPECT_COUNTS("0/1 of 0/1");

	ASSERT_EQ(0, lib_release(holder, held, PROVLINK_STABLE));
	EXPECT_EQ(-ENOENT, provlink_acquire(my_link(), "db", PROVLINK_UNSTABLE, &again));
	EXPECT_EQ(-ESHUTDOWN, provlink_ping(db, NULL));
	EXPECT_EQ(0, provlink_release(db, PROVLINK_UNSTABLE));
	EXPECT_COUNTS("none");
}

CASE(a_client_dies_only_if_a_stable_reference_remains)
{
	struct actor *host = obliging_host("db", NULL, 0);
	struct actor *clients[8];

	/* Bit 0: which kind is taken first. Bits 1 and 2: which kinds are dropped. */
	for (int i = 0; i < 8; i++) {
		long db;

		clients[i] = lib_actor(ROOT);
		db = lib_acquire(clients[i], "db", i & 1);
		ASSERT_GT(db, 0);
		ASSERT_EQ(db, lib_acquire(clients[i], "db", !(i & 1)));
		if (i & 2)
			ASSERT_EQ(0, lib_release(clients[i], db, PROVLINK_UNSTABLE));
		if (i & 4)
			ASSERT_EQ(0, lib_release(clients[i], db, PROVLINK_STABLE));
	}
	actor_kill(host, SIGKILL);
	for (int i = 0; i < 8; i++)
		EXPECT_TRUE(i & 4 ? actor_is_alive(clients[i]) : actor_was_killed(clients[i]));
}

struct inheritance {
	struct provlink *link;
	struct provlink_connection *connection;
	struct provlink_provider *provider;
	struct provlink_message *reply;
};

static long use_inheritance(struct actor *self, void *argument)
{
	const struct inheritance *parents = argument;
	struct provlink_connection *own;

	for (int round = 0; round < 2; round++) {
		MUST(provlink_acquire(parents->link, "db", PROVLINK_STABLE, &own) == -EACCES);
		MUST(provlink_dispatch(parents->link) == -EACCES);
		MUST(provlink_retire(parents->provider, NULL) == -EACCES);
		MUST(provlink_release(parents->connection, PROVLINK_STABLE) == -ERANGE);
		MUST(order(parents->connection, ORDER_ECHO, NULL) == -ESTALE);
		provlink_provider_put(parents->provider);
		provlink_close(parents->link);
		own = must_acquire("db", PROVLINK_STABLE);
	}
	provlink_reply_free(parents->reply);
	return order(own, ORDER_NAME_HOST, "some bytes");
}

CASE(after_fork_the_parents_objects_fail_and_the_child_has_its_own)
{
	const struct provlink_message request = { "hello", 6 };
	struct actor *host = obliging_host("db", NULL, 1);
	struct inheritance mine = { my_link(), must_acquire("db", PROVLINK_STABLE) };

	ASSERT_EQ(0, provlink_publish(my_link(), "mine", NULL, NULL, &mine.provider));
	ASSERT_EQ(0, provlink_transact(mine.connection, &request, NULL, NULL));
	ASSERT_EQ(0, provlink_transact(mine.connection, &request, NULL, &mine.reply));
	EXPECT_EQ(host->pid, actor_run(lib_actor(ROOT), use_inheritance, &mine, sizeof(mine)));

	EXPECT_COUNTS("1/0 of 1/0");
	EXPECT_STREQ("hello", mine.reply->data);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(viewer, "mine"));
	provlink_reply_free(mine.reply);
}

CASE(opens_are_counted_and_share_one_handle)
{
	int descriptors = proc_entries(getpid(), "fd");
	struct provlink *first, *second;
	struct provlink_connection *db;

	ASSERT_EQ(0, provlink_open(&first));
	ASSERT_EQ(0, provlink_open(&second));
	EXPECT_EQ(first, second);
	EXPECT_EQ(descriptors + 1, proc_entries(getpid(), "fd"));
	obliging_host("db", NULL, 0);
	ASSERT_EQ(0, provlink_acquire(first, "db", PROVLINK_STABLE, &db));
	provlink_close(first);
	EXPECT_COUNTS("1/0 of 1/0");
	provlink_close(second);
	EXPECT_COUNTS("none");
}

CASE(bad_arguments_are_refused_whether_or_not_the_name_is_cached)
{
	static const char *const names[] = { NULL, "", "@db", "root@", "d b", "4294967295@db" };
	const struct provlink_acquire_options options[] = {
		{ .flags = PROVLINK_ACQUIRE_HAS_CODE }, { .access = 4 }, { .reserved[3] = 1 },
	};
	struct provlink_connection *db;

	start(HOUR);
	must_acquire("db", PROVLINK_STABLE);
	for (int i = 0; i < 6; i++)
		EXPECT_EQ(-EINVAL, provlink_acquire(my_link(), names[i], PROVLINK_STABLE, &db));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(-EINVAL, provlink_acquire_with(my_link(), "db", 0, &options[i], &db));
	EXPECT_EQ(-EINVAL, provlink_acquire(my_link(), "db", PROVLINK_REF_KINDS, &db));
	EXPECT_EQ(-EINVAL, provlink_acquire(my_link(), "db", PROVLINK_STABLE, NULL));
	EXPECT_EQ(-EINVAL, provlink_acquire(NULL, "db", PROVLINK_STABLE, &db));
	EXPECT_EQ(-ENOENT, provlink_acquire(my_link(), "no-such-user@db", PROVLINK_STABLE, &db));
	EXPECT_COUNTS("1/0 of 1/0");
}

CASE(a_direct_handle_counts_in_the_driver_and_apart_from_the_cache)
{
	struct actor *host = start(HOUR);
	struct provlink_link_state state;
	struct provlink_direct *direct;
	struct provlink_event *event;
	uint64_t id;

	ASSERT_EQ(0, provlink_direct_open(&direct));
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, provlink_direct_acquire(direct, "db", PROVLINK_STABLE, NULL, &state));
	id = state.connection;
	EXPECT_COUNTS("2/0 of 2/0");
	EXPECT_EQ(-ERANGE, provlink_direct_ref(direct, id, -2, 0));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, provlink_direct_ref(direct, id, -2, 1));
	must_acquire("db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, provlink_direct_ping(direct, id, &state));
	EXPECT_EQ(1, state.count[PROVLINK_UNSTABLE]);

	EXPECT_EQ(-EAGAIN, provlink_direct_read_event(direct, &event));
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(do_poll(&(struct actor){ .fd = provlink_direct_fd(direct) }, patience_ms()));
	ASSERT_EQ(0, provlink_direct_read_event(direct, &event));
	EXPECT_EQ(id, event->id);
	provlink_event_free(event);
	EXPECT_EQ(0, provlink_direct_release(direct, id, PROVLINK_UNSTABLE));
	EXPECT_EQ(-ESTALE, provlink_direct_release(direct, id, PROVLINK_UNSTABLE));
	provlink_direct_close(direct);
}

TEST_HARNESS_MAIN
