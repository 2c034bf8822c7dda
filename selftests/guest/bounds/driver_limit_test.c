// SPDX-License-Identifier: GPL-2.0-only
/* Each limit stops one user at once, leaves the others alone, and lets go again. */
#include "rule.h"
#include "scene.h"

#define KIB	1024

RULE(handles_are_limited_for_each_user)
{
	struct actor *first = actor_start(USER1), *second;

	parameter_set("max_handles", 2);
	second = actor_reopen(first);
	ASSERT_GE(second->fd, 0);
	EXPECT_EQ(-EDQUOT, actor_reopen(first)->fd);
	EXPECT_GE(actor_reopen(actor_start(USER2))->fd, 0);
	do_close(second);
	EXPECT_GE(actor_reopen(first)->fd, 0);
}

RULE(providers_are_limited_for_each_user)
{
	struct actor *host = host_start(USER1, "a", 0), *other = actor_start(USER1);
	const struct provlink_publication two[] = { { raw_text("b") }, { raw_text("c") } };

	parameter_set("max_providers", 2);
	EXPECT_EQ(-EDQUOT,
		  actor_ioctl(other, PROVLINK_IOC_PUBLISH,
			      &RAW(publish, 2, raw_address(shared_copy(two, sizeof(two))))));
	hosting(other, "b", 0);
	EXPECT_EQ(-EDQUOT, do_publish(other, "c", 0));
	hosting(host_start(USER2, "a", 0), "b", 0);
	actor_kill(host, SIGKILL);
	EXPECT_GT(do_publish(other, "c", 0), 0);
}

RULE(connections_are_limited_for_each_user)
{
	struct actor *manager = manager_self(), *client;

	hosting(host_start(ROOT, "a", EXPORTED), "b", EXPORTED);
	ASSERT_EQ(0, do_declare(manager, "declared", USER1, 0));
	parameter_set("max_connections", 1);
	client = client_start(USER1, "a", PROVLINK_STABLE);
	EXPECT_EQ(-EDQUOT, do_acquire(client, "b", PROVLINK_STABLE));
	EXPECT_EQ(-EDQUOT, do_acquire(client, "declared", PROVLINK_STABLE));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_EQ(client->connection, do_acquire(client, "a", PROVLINK_STABLE));
	client_start(USER2, "b", PROVLINK_STABLE);
	actor_kill(client, SIGKILL);
	client_start(USER1, "b", PROVLINK_STABLE);
}

/* One user's request uses up a limit: their next is refused, and another user's is not. */
static void check_call_limit(struct __test_metadata *_metadata, struct provlink_payload request)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *greedy = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *refused = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *other = client_start(USER2, "db", PROVLINK_STABLE);
	struct provlink_ioc_call args = RAW(call, 0, greedy->connection, .request = request);

	actor_begin_ioctl(greedy, PROVLINK_IOC_CALL, &args);
	ASSERT_TRUE(actor_blocks(greedy));
	args.connection = refused->connection;
	EXPECT_EQ(-EDQUOT, actor_ioctl(refused, PROVLINK_IOC_CALL, &args));
	args.connection = other->connection;
	actor_begin_ioctl(other, PROVLINK_IOC_CALL, &args);
	EXPECT_TRUE(actor_blocks(other));

	actor_kill(greedy, SIGKILL);
	EXPECT_EQ(1, look_at_provider(host, "db")->calls);
	args.connection = refused->connection;
	actor_begin_ioctl(refused, PROVLINK_IOC_CALL, &args);
	EXPECT_TRUE(actor_blocks(refused));
}

RULE(calls_are_limited_for_each_user)
{
	parameter_set("max_calls", 1);
	check_call_limit(_metadata, raw_payload(NULL, 0));
}

RULE(descriptors_in_flight_are_limited_for_each_user)
{
	static const int inputs[3];

	parameter_set("max_descriptors", 5);
	check_call_limit(_metadata, (struct provlink_payload){ .fds = raw_address(inputs),
							       .nr_fds = ARRAY_SIZE(inputs) });
}

RULE(buffered_bytes_are_limited_for_each_user)
{
	parameter_set("max_buffered_kib", 100);
	check_call_limit(_metadata, raw_payload(shared_alloc(64 * KIB), 64 * KIB));
}

RULE(replies_that_a_client_leaves_unread_count_against_it_and_not_the_host)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *greedy = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *other = client_start(USER2, "db", PROVLINK_STABLE);
	struct provlink_payload reply = raw_payload(shared_alloc(64 * KIB), 64 * KIB);

	parameter_set("max_buffered_kib", 100);
	ASSERT_EQ(0, do_reply(host, call_in_flight(host, greedy), reply));
	ASSERT_EQ(0, actor_finish(greedy, NULL));
	EXPECT_EQ(-EDQUOT, do_reply(host, call_in_flight(host, greedy), reply));
	EXPECT_EQ(-EDQUOT, actor_finish(greedy, NULL));
	EXPECT_EQ(0, do_reply(host, call_in_flight(host, other), reply));
	EXPECT_EQ(0, actor_finish(other, NULL));
}

RULE(a_client_that_fills_the_hosts_buffers_keeps_nobody_out)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *greedy = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *other = client_start(USER2, "db", PROVLINK_STABLE);
	struct provlink_ioc_serve got = {};

	ASSERT_GT(do_map(host, PROVLINK_MAP_REQUEST, 4 * KIB), 0);
	begin_call(greedy, greedy->connection, "greedy");
	stop_actor(greedy);
	ASSERT_GT(do_receive(host, NULL), 0);
	begin_call(other, other->connection, "other");
	ASSERT_GT(do_receive(host, &got), 0);
	EXPECT_STREQ("other", do_read(host, got.call, 0, &got.request));
	EXPECT_EQ(0, answer(host, got.call, other));
}

RULE(mapped_bytes_are_limited_for_each_user)
{
	struct actor *user = actor_start(USER1);
	long first;

	parameter_set("max_mapped_kib", 100);
	first = do_map(user, PROVLINK_MAP_REQUEST, 64 * KIB);
	ASSERT_GT(first, 0);
	EXPECT_EQ(-EDQUOT, do_map(user, PROVLINK_MAP_REPLY, 64 * KIB));
	EXPECT_GT(do_map(actor_start(USER2), PROVLINK_MAP_REPLY, 64 * KIB), 0);
	ASSERT_EQ(0, actor_syscall(user, SYS_munmap, first, 64 * KIB));
	EXPECT_GT(do_map(user, PROVLINK_MAP_REPLY, 64 * KIB), 0);
}

RULE(observers_are_limited_for_each_user)
{
	struct actor *user = actor_start(USER1);
	long first;

	host_start(ROOT, "db", EXPORTED);
	parameter_set("max_observers", 1);
	first = do_observe(user, "db", "/a", 0);
	EXPECT_EQ(-EDQUOT, do_observe(user, "db", "/b", 0));
	EXPECT_GT(do_observe(actor_start(USER2), "db", "/b", 0), 0);
	ASSERT_EQ(0, actor_ioctl(user, PROVLINK_IOC_UNOBSERVE, &RAW(unobserve, 0, first)));
	EXPECT_GT(do_observe(user, "db", "/b", 0), 0);
}

RULE(grants_are_limited_for_each_user)
{
	struct actor *host = host_start(USER1, "db", 0), *other = host_start(USER2, "db", 0);

	parameter_set("max_grants", 1);
	ASSERT_EQ(0, do_grant(host, host->provider, "/a", 0, USER3, READ));
	EXPECT_EQ(-EDQUOT, do_grant(host, host->provider, "/b", 0, USER3, READ));
	EXPECT_EQ(0, do_grant(other, other->provider, "/b", 0, USER3, READ));
	ASSERT_EQ(0, do_revoke(host, host->provider, "/a", 0, USER3, READ));
	EXPECT_EQ(0, do_grant(host, host->provider, "/b", 0, USER3, READ));
}

static long watch(struct actor *host, struct actor *client)
{
	long call = call_in_flight(host, client);
	long result = do_inquire(host, call, PROVLINK_INQUIRE_WATCH, NULL);

	MUST(!answer(host, call, client));
	return result;
}

RULE(watches_are_limited_for_each_calling_user)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *first = client_start(USER1, "db", PROVLINK_STABLE);
	struct actor *second = client_start(USER1, "db", PROVLINK_STABLE);

	parameter_set("max_watches", 1);
	ASSERT_EQ(0, watch(host, first));
	EXPECT_EQ(-EDQUOT, watch(host, second));
	EXPECT_EQ(0, watch(host, client_start(USER2, "db", PROVLINK_STABLE)));
	actor_kill(first, SIGKILL);
	await_event(host, PROVLINK_EVENT_CLIENT_GONE);
	EXPECT_EQ(0, watch(host, second));
}

RULE(only_an_administrator_can_change_a_limit)
{
	EXPECT_EQ(-EACCES,
		  actor_syscall(actor_start(USER1), SYS_open,
				raw_address("/sys/module/provlink/parameters/max_calls"), O_WRONLY));
}

/* How much the actor's cgroup grows by. Charges are batched, so it takes a lot to show. */
static long charge_for(struct actor *actor, actor_function *allocate)
{
	const char *cgroup = cgroup_enter(actor);
	long before = atol(file_read("%s/memory.current", cgroup));

	MUST(!actor_run(actor, allocate, NULL, 0));
	return atol(file_read("%s/memory.current", cgroup)) - before;
}

static long map_buffers(struct actor *me, void *unused)
{
	return do_map(me, PROVLINK_MAP_REQUEST, KIB * KIB) < 0 ||
	       do_map(me, PROVLINK_MAP_REPLY, KIB * KIB) < 0;
}

static long observe_long_paths(struct actor *me, void *unused)
{
	const char *path = shared_printf("/%04000d", 0);

	for (int i = 0; i < 512; i++)
		MUST(do_observe(me, "db", path, 0) > 0);
	return 0;
}

RULE(buffers_and_objects_are_charged_to_the_callers_cgroup)
{
	host_start(ROOT, "db", EXPORTED);
	EXPECT_GT(charge_for(actor_start(USER1), map_buffers), 1400 * KIB);
	EXPECT_GT(charge_for(actor_start(USER1), observe_long_paths), 1400 * KIB);
}

RULE(a_request_that_waits_in_the_driver_is_charged_to_the_callers_cgroup)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	void *request = memset(shared_alloc(KIB * KIB), 1, KIB * KIB);
	const char *cgroup = cgroup_enter(client);

	actor_begin_ioctl(client, PROVLINK_IOC_CALL,
			  &RAW(call, 0, client->connection,
			       .request = raw_payload(request, KIB * KIB)));
	ASSERT_GT(do_receive(host, NULL), 0);
	EXPECT_GE(atol(file_read("%s/memory.current", cgroup)), KIB * KIB);
}

TEST_HARNESS_MAIN
