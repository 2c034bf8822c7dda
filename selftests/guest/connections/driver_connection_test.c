// SPDX-License-Identifier: GPL-2.0-only
/* Publishing, connections and their counts. */
#include "rule.h"
#include "scene.h"

RULE(an_acquire_makes_a_connection_with_one_reference)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *client = actor_start(ROOT);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);

	ASSERT_EQ(0, actor_ioctl(client, PROVLINK_IOC_ACQUIRE, &args));
	EXPECT_NE(0, args.link.connection);
	EXPECT_EQ(host->provider, args.link.provider);
	EXPECT_EQ(PROVLINK_REMOTE, args.link.locality);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, args.link.state);
	EXPECT_EQ(CALLS, args.link.flags);
	EXPECT_EQ(host->pid, args.link.pid);
	EXPECT_EQ(1, args.link.count[PROVLINK_STABLE]);
	EXPECT_EQ(0, args.link.count[PROVLINK_UNSTABLE]);
	EXPECT_EQ(0, args.link.count[PROVLINK_EXTERNAL]);
}

RULE(a_connection_keeps_counts_totals_and_its_age)
{
	struct actor *host = host_start(ROOT, "db", 0);
	uint64_t before = clock_ns();
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	const struct provlink_connection_entry *entry;

	EXPECT_EQ(client->connection, do_acquire(client, "db", PROVLINK_STABLE));
	EXPECT_EQ(client->connection, do_acquire(client, "db", PROVLINK_UNSTABLE));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, do_ref(client, client->connection, 3, -1));
	EXPECT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));

	entry = look_at_connection(host, client->connection);
	ASSERT_NE(NULL, entry);
	EXPECT_EQ(4, entry->count[PROVLINK_STABLE]);
	EXPECT_EQ(0, entry->count[PROVLINK_UNSTABLE]);
	EXPECT_EQ(5, entry->total[PROVLINK_STABLE]);
	EXPECT_EQ(1, entry->total[PROVLINK_UNSTABLE]);
	EXPECT_EQ(0, entry->flags);
	EXPECT_EQ(client->pid, entry->client.pid);
	EXPECT_GT(entry->age_ns, 0);
	EXPECT_LT(entry->age_ns, clock_ns() - before + 20 * MILLISECOND);
}

RULE(each_handle_has_its_own_connection_and_ids)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *first = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct actor *second = holding(actor_reopen(first), "db", PROVLINK_UNSTABLE);

	EXPECT_NE(first->connection, second->connection);
	EXPECT_EQ(-ESTALE, do_ref(second, first->connection, 1, 0));
	EXPECT_EQ(-ESTALE, do_release(second, first->connection, PROVLINK_UNSTABLE));
	EXPECT_EQ(-ESTALE, do_ping(host, first->connection, NULL));
	EXPECT_EQ(-ESTALE, do_retire(first, host->provider, PROVLINK_RETIRE_NOW));
	EXPECT_TRUE(counts_are(first, 0, 1));
	EXPECT_TRUE(counts_are(second, 0, 1));
}

RULE(a_stale_id_never_names_a_newer_connection)
{
	struct actor *client;
	__u64 stale;

	host_start(ROOT, "db", 0);
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	stale = client->connection;
	ASSERT_EQ(0, do_release(client, stale, PROVLINK_STABLE));
	EXPECT_EQ(-ESTALE, do_release(client, stale, PROVLINK_STABLE));

	holding(client, "db", PROVLINK_STABLE);
	EXPECT_NE(stale, client->connection);
	EXPECT_EQ(-ESTALE, do_release(client, stale, PROVLINK_STABLE));
	EXPECT_EQ(-ESTALE, do_ref(client, stale, 1, 0));
	EXPECT_TRUE(counts_are(client, 1, 0));
}

RULE(a_change_of_counts_applies_whole_or_not_at_all)
{
	struct actor *client;

	host_start(ROOT, "db", 0);
	client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, 5, -2));
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, -1, 5));
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, 0, -1));
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, INT32_MIN, INT32_MIN));
	EXPECT_EQ(-ERANGE, do_release(client, client->connection, PROVLINK_STABLE));
	EXPECT_EQ(-ERANGE, do_release(client, client->connection, PROVLINK_EXTERNAL));
	EXPECT_TRUE(counts_are(client, 0, 1));
	EXPECT_EQ(0, look_at_connection(client, client->connection)->total[PROVLINK_STABLE]);

	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, do_ref(client, client->connection, 1, -1));
	EXPECT_TRUE(counts_are(client, 1, 0));
}

RULE(a_count_cannot_overflow)
{
	struct actor *client;

	host_start(ROOT, "db", 0);
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, PROVLINK_COUNT_MAX, 1));
	ASSERT_EQ(0, do_ref(client, client->connection, PROVLINK_COUNT_MAX - 1,
			    PROVLINK_COUNT_MAX));
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, 1, 0));
	EXPECT_EQ(-ERANGE, do_acquire(client, "db", PROVLINK_STABLE));
	EXPECT_EQ(-ERANGE, do_acquire(client, "db", PROVLINK_UNSTABLE));
	EXPECT_TRUE(counts_are(client, PROVLINK_COUNT_MAX, PROVLINK_COUNT_MAX));

	/* These three add up to 2^32, which must not pass for zero. */
	EXPECT_EQ(0, actor_ioctl(client, PROVLINK_IOC_REF,
				 &RAW(ref, 0, client->connection, .delta[PROVLINK_EXTERNAL] = 2)));
	EXPECT_TRUE(counts_are(client, PROVLINK_COUNT_MAX, PROVLINK_COUNT_MAX));
}

RULE(the_last_release_ends_the_connection_and_notes_the_time)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	const struct provlink_provider_entry *provider;

	holding(client, "db", PROVLINK_UNSTABLE);
	ASSERT_TRUE(EVENTUALLY(look_at_provider(host, "db")->age_ns > 30 * MILLISECOND));
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	EXPECT_EQ(0, look_at_provider(host, "db")->idle_ns);

	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_UNSTABLE));
	EXPECT_EQ(NULL, look_at_connection(host, client->connection));
	ASSERT_TRUE(EVENTUALLY((provider = look_at_provider(host, "db"))->idle_ns));
	EXPECT_LT(provider->idle_ns + 10 * MILLISECOND, provider->age_ns);
}

RULE(a_dead_connection_counts_and_releases_and_never_kills)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	actor_kill(host, SIGKILL);
	EXPECT_EQ(PROVLINK_STATE_DEAD, do_ref(client, client->connection, 1, 0));
	EXPECT_TRUE(counts_are(client, 1, 1));
	EXPECT_EQ(PROVLINK_CONNECTION_DEAD, look_at_connection(client, client->connection)->flags);
	actor_kill(host_start(ROOT, "db", 0), SIGKILL);
	ASSERT_TRUE(actor_is_alive(client));

	EXPECT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	EXPECT_EQ(PROVLINK_STATE_DEAD, state_of(client, "db"));
	EXPECT_EQ(0, do_release(client, client->connection, PROVLINK_UNSTABLE));
	EXPECT_EQ(-ESTALE, link_state(client));
	EXPECT_EQ(-ENOENT, state_of(client, "db"));
	EXPECT_EQ(0, count_events(client, PROVLINK_EVENT_DIED));
}

RULE(a_host_gets_its_own_provider_locally_on_any_handle)
{
	struct actor *host = host_start(ROOT, "db", 0), *second = actor_reopen(host);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);

	EXPECT_EQ(0, do_acquire(host, "db", PROVLINK_STABLE));
	ASSERT_EQ(0, actor_ioctl(second, PROVLINK_IOC_ACQUIRE, &args));
	EXPECT_EQ(PROVLINK_LOCAL, args.link.locality);
	EXPECT_EQ(0, args.link.connection);
	EXPECT_EQ(host->provider, args.link.provider);
	EXPECT_TRUE(nobody_is_connected(host));

	do_close(host);
	EXPECT_TRUE(actor_is_alive(host));
}

RULE(an_external_reference_is_counted_apart_and_never_kills)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *tool = client_start(ROOT, "db", PROVLINK_EXTERNAL);

	EXPECT_TRUE(counts_are(tool, 0, 0));
	EXPECT_EQ(1, look_at_connection(host, tool->connection)->count[PROVLINK_EXTERNAL]);
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_is_alive(tool));
	EXPECT_EQ(1, count_events(tool, PROVLINK_EVENT_DIED));
}

RULE(an_external_reference_keeps_a_provider_in_use_and_ends_with_its_holder)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *tool = client_start(ROOT, "db", PROVLINK_EXTERNAL);

	EXPECT_EQ(-EACCES, do_acquire(actor_start(USER1), "db", PROVLINK_EXTERNAL));
	EXPECT_EQ(-EBUSY, do_retire(host, host->provider, PROVLINK_RETIRE_IDLE));
	actor_kill(tool, SIGKILL);
	EXPECT_EQ(NULL, look_at_connection(host, tool->connection));
	EXPECT_EQ(PROVLINK_STATE_RETIRED, do_retire(host, host->provider, PROVLINK_RETIRE_IDLE));
}

RULE(every_authority_of_a_provider_leads_to_one_connection)
{
	struct actor *host = host_start(ROOT, "db;com.example.Db_2-x", 0);
	struct actor *client = client_start(ROOT, "com.example.Db_2-x", PROVLINK_STABLE);
	const struct provlink_provider_entry *provider = look_at_provider(host, "db");

	ASSERT_NE(NULL, provider);
	EXPECT_STREQ("db;com.example.Db_2-x", raw_string(provider, provider->authorities_at));
	EXPECT_EQ(client->connection, do_acquire(client, "db", PROVLINK_STABLE));
	EXPECT_TRUE(counts_are(client, 2, 0));
}

RULE(an_authority_matches_whole_and_case_matters)
{
	struct actor *host = host_start(ROOT, "notes", 0), *client = actor_start(ROOT);

	EXPECT_EQ(-ENOENT, do_acquire(client, "Notes", PROVLINK_STABLE));
	EXPECT_EQ(-ENOENT, do_acquire(client, "note", PROVLINK_STABLE));
	EXPECT_EQ(-ENOENT, do_acquire(client, "notess", PROVLINK_STABLE));
	EXPECT_GT(do_publish(host, "Notes", 0), 0);
}

RULE(an_authority_has_up_to_255_bytes)
{
	const char *too_long = shared_printf("%0256d", 0), *longest = too_long + 1;
	struct actor *host = host_start(ROOT, longest, 0), *client = actor_start(ROOT);

	EXPECT_GT(do_acquire(client, longest, PROVLINK_UNSTABLE), 0);
	EXPECT_EQ(-EMSGSIZE, do_acquire(client, too_long, PROVLINK_UNSTABLE));
	EXPECT_EQ(-EMSGSIZE, do_publish(host, too_long, 0));
}

RULE(a_provider_has_up_to_16_authorities)
{
	struct actor *host = actor_start(ROOT);

	EXPECT_EQ(-EMSGSIZE, do_publish(host, "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p;q", 0));
	EXPECT_GT(do_publish(host, "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p", 0), 0);
}

RULE(a_malformed_authority_is_refused)
{
	static const char *const bad[] = { "", ";", "a;", ";a", "a;;b", "a;a", "a b", "a/b", "1@a",
					   "a\n", "caf\xc3\xa9", "a%41" };
	struct actor *me = actor_self();

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, do_publish(me, bad[i], 0)) TH_LOG("\"%s\"", bad[i]);
		EXPECT_EQ(-EINVAL, do_acquire(me, bad[i], PROVLINK_UNSTABLE));
	}
	EXPECT_EQ(-EINVAL, do_acquire(me, "a;b", PROVLINK_UNSTABLE));
	EXPECT_EQ(-EINVAL, do_acquire_with(me, RAW(acquire, 0, { raw_address("a\0b"), 3,
								   PROVLINK_UID_NONE })));
	EXPECT_EQ(-ENOENT, state_of(me, "a"));
}

RULE(a_taken_authority_cannot_be_published_again)
{
	struct actor *host = host_start(ROOT, "db", 0), *rival = actor_start(ROOT);

	EXPECT_EQ(-EEXIST, do_publish(host, "db", 0));
	EXPECT_EQ(-EEXIST, do_publish(rival, "free;db", 0));
	EXPECT_EQ(-ENOENT, do_acquire(host, "free", PROVLINK_UNSTABLE));
	EXPECT_EQ(host->pid, look_at_provider(rival, "db")->host.pid);
}

static long publish_all(struct actor *me, struct provlink_publication *all, __u32 count)
{
	return actor_ioctl(me, PROVLINK_IOC_PUBLISH, &RAW(publish, count, raw_address(all)));
}

RULE(a_publish_of_several_providers_takes_all_or_none)
{
	struct provlink_publication all[PROVLINK_PUBLISH_MAX + 1] = {};
	struct actor *other = host_start(ROOT, "taken", 0), *me = actor_self();

	for (size_t i = 0; i < ARRAY_SIZE(all); i++)
		all[i].authorities = raw_text(shared_printf("p%zu", i));
	EXPECT_EQ(-EMSGSIZE, publish_all(me, all, PROVLINK_PUBLISH_MAX + 1));
	EXPECT_EQ(-EINVAL, publish_all(me, all, 0));
	all[2].authorities = raw_text("taken");
	EXPECT_EQ(-EEXIST, publish_all(me, all, 3));
	all[2].authorities = raw_text("p2;p0");
	EXPECT_EQ(-EINVAL, publish_all(me, all, 3));
	all[2].authorities = raw_text("no good");
	EXPECT_EQ(-EINVAL, publish_all(me, all, 3));
	EXPECT_EQ(-ENOENT, do_acquire(other, "p0", PROVLINK_UNSTABLE));
	EXPECT_EQ(NULL, record_find(me, PROVLINK_RECORD_PUBLISHED, me->pid));

	all[2].authorities = raw_text("p2");
	ASSERT_EQ(0, publish_all(me, all, PROVLINK_PUBLISH_MAX));
	EXPECT_EQ(all[0].provider, look_at_provider(other, "p0")->id);
	EXPECT_EQ(all[63].provider, look_at_provider(other, "p63")->id);
}

static long linger(struct actor *client, int stable, int unstable)
{
	return actor_ioctl(client, PROVLINK_IOC_REF,
			   &RAW(ref, PROVLINK_REF_LINGER, client->connection,
				{ [PROVLINK_STABLE] = stable, [PROVLINK_UNSTABLE] = unstable }));
}

static bool lingers(struct actor *client)
{
	return look_at_connection(client, client->connection)->flags &
	       PROVLINK_CONNECTION_LINGERING;
}

RULE(a_lingering_reference_ends_after_the_retain_time_with_no_further_ioctl)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_STABLE);
	uint64_t start = clock_ns();

	ASSERT_EQ(0, do_set_retain(client, 50 * MILLISECOND));
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, linger(client, -1, 1));
	ASSERT_TRUE(EVENTUALLY(!look_at_connection(host, client->connection)));
	EXPECT_GE(clock_ns() - start, 45 * MILLISECOND);
	EXPECT_EQ(-ESTALE, do_ref(client, client->connection, 1, -1));
}

RULE(a_retain_time_of_zero_gives_up_one_reference_and_no_more)
{
	struct actor *client;

	host_start(ROOT, "db", 0);
	client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, do_set_retain(client, 0));
	ASSERT_EQ(0, linger(client, 0, 1));
	EXPECT_TRUE(EVENTUALLY(counts_are(client, 0, 1)));
	EXPECT_FALSE(lingers(client));
}

RULE(touching_the_counts_ends_a_lingering)
{
	struct actor *client;

	host_start(ROOT, "db", 0);
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, do_set_retain(client, ~0ULL));
	EXPECT_EQ(-ERANGE, linger(client, 0, 0));
	ASSERT_EQ(0, linger(client, -1, 1));
	EXPECT_EQ(-ERANGE, do_ref(client, client->connection, -1, 0));
	EXPECT_TRUE(lingers(client));
	ASSERT_EQ(0, do_ref(client, client->connection, 0, 0));
	EXPECT_FALSE(lingers(client));

	ASSERT_EQ(0, linger(client, 0, 0));
	holding(client, "db", PROVLINK_UNSTABLE);
	EXPECT_FALSE(lingers(client));
	EXPECT_TRUE(counts_are(client, 0, 2));
}

RULE(a_short_lingering_does_not_wait_for_a_long_one)
{
	struct actor *host = hosting(host_start(ROOT, "long", 0), "short", 0);
	struct actor *client = client_start(ROOT, "long", PROVLINK_STABLE);
	__u64 lasting = client->connection;

	ASSERT_EQ(0, do_set_retain(client, HOUR));
	ASSERT_EQ(0, linger(client, -1, 1));
	ASSERT_EQ(0, do_set_retain(client, MILLISECOND));
	ASSERT_EQ(0, linger(holding(client, "short", PROVLINK_UNSTABLE), 0, 0));
	EXPECT_TRUE(EVENTUALLY(link_state(client) == -ESTALE));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, do_ping(client, lasting, NULL));

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_is_alive(client));
}

TEST_HARNESS_MAIN
