// SPDX-License-Identifier: GPL-2.0-only
/* Publishing, serving and retiring through the library. */
#include <poll.h>

#include "library_case.h"

static struct provlink_provider *publish(const char *authorities, struct obliging *state)
{
	struct provlink_provider *provider;

	MUST(!provlink_publish(my_link(), authorities, &obliging_ops, state, &provider));
	return provider;
}

/* One turn of a host's own loop. */
static void turn(void)
{
	struct pollfd ready = { .fd = provlink_fd(my_link()), .events = POLLIN };

	MUST(poll(&ready, 1, patience_ms()) == 1 && !provlink_dispatch(my_link()));
}

static struct actor *begin_order(const char *name, enum order what)
{
	struct actor *client = lib_actor(ROOT);

	client->connection = lib_acquire(client, name, PROVLINK_UNSTABLE);
	lib_begin_order(client, client->connection, what);
	return client;
}

CASE(a_host_serves_from_its_own_loop_with_no_thread)
{
	struct obliging *state = obliging_new();
	struct actor *client;

	publish("echo", state);
	EXPECT_EQ(0, provlink_dispatch(my_link()));
	client = begin_order("echo", ORDER_NAME_HOST);
	turn();
	EXPECT_EQ(getpid(), actor_finish(client, NULL));
	EXPECT_EQ(1, proc_entries(getpid(), "task"));
}

CASE(the_pool_grows_on_demand_up_to_its_limit)
{
	struct obliging *state = obliging_new();
	struct actor *host = obliging_host("echo", state, PROVLINK_POOL_MAX);
	struct actor *clients[PROVLINK_POOL_MAX + 1];

	EXPECT_EQ(1 + 1, proc_entries(host->pid, "task"));
	for (int i = 0; i < PROVLINK_POOL_MAX; i++) {
		clients[i] = begin_order("echo", ORDER_AWAIT_GATE);
		ASSERT_TRUE(EVENTUALLY(state->entered == i + 1));
		EXPECT_EQ(1 + MIN(i + 2, PROVLINK_POOL_MAX), proc_entries(host->pid, "task"));
	}
	clients[PROVLINK_POOL_MAX] = begin_order("echo", ORDER_AWAIT_GATE);
	ASSERT_TRUE(actor_blocks(clients[PROVLINK_POOL_MAX]));
	EXPECT_EQ(PROVLINK_POOL_MAX, state->entered);
	state->gate_is_open = true;
	for (int i = 0; i <= PROVLINK_POOL_MAX; i++)
		EXPECT_EQ(ORDER_AWAIT_GATE, actor_finish(clients[i], NULL));
	EXPECT_EQ(1 + PROVLINK_POOL_MAX, proc_entries(host->pid, "task"));
}

CASE(a_pool_stops_and_starts_again)
{
	publish("echo", obliging_new());
	EXPECT_EQ(-EINVAL, provlink_pool_start(my_link(), 0));
	EXPECT_EQ(-EINVAL, provlink_pool_start(my_link(), PROVLINK_POOL_MAX + 1));
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, provlink_pool_start(my_link(), 4));
		EXPECT_EQ(-EBUSY, provlink_serve(my_link(), 1));
		EXPECT_EQ(getpid(), actor_finish(begin_order("echo", ORDER_NAME_HOST), NULL));
		EXPECT_EQ(0, provlink_pool_stop(my_link()));
		EXPECT_TRUE(EVENTUALLY(proc_entries(getpid(), "task") == 1));
	}
}

static void quit(int signal)
{
	provlink_quit(my_link());
}

CASE(serving_ends_by_a_handler_a_signal_or_a_quit_made_before)
{
	struct actor *client;

	publish("echo", obliging_new());
	provlink_quit(my_link());
	EXPECT_EQ(0, provlink_serve(my_link(), 3));

	client = begin_order("echo", ORDER_QUIT);
	EXPECT_EQ(0, provlink_serve(my_link(), 3));
	EXPECT_EQ(0, actor_finish(client, NULL));

	signal(SIGALRM, quit);
	ualarm(20000, 0);
	EXPECT_EQ(0, provlink_serve(my_link(), 3));
}

static long hundred_calls(struct actor *self, void *unused)
{
	struct provlink_connection *echo;

	MUST(EVENTUALLY(!provlink_acquire(my_link(), "echo", PROVLINK_UNSTABLE, &echo)));
	for (int i = 0; i < 100; i++)
		MUST(order(echo, ORDER_COPY, "a few bytes") == ORDER_COPY);
	return order(echo, ORDER_QUIT, NULL);
}

static void publish_echo(void)
{
	publish("echo", obliging_new());
}

static void serve_alone(void)
{
	MUST(!provlink_serve(my_link(), 1));
}

CASE(a_round_trip_is_one_system_call_for_the_host)
{
	struct actor *client = lib_actor(ROOT);

	actor_begin(client, hundred_calls, NULL, 0);
	EXPECT_LT(system_calls_of(publish_echo, serve_alone), 100 + 15);
	EXPECT_EQ(0, actor_finish(client, NULL));
}

CASE(a_handler_calls_other_providers_and_back_into_its_caller)
{
	struct actor *front = obliging_host("front", NULL, 1);
	struct actor *back = obliging_host("back", NULL, 1);
	struct provlink_connection *connection = must_acquire("front", PROVLINK_UNSTABLE);

	EXPECT_EQ(back->pid, order(connection, ORDER_FORWARD, "back"));
	EXPECT_EQ(front->pid, order(connection, ORDER_FORWARD, "front"));
	EXPECT_EQ(-ENOENT, order(connection, ORDER_FORWARD, "mine"));
	publish("mine", obliging_new());
	ASSERT_EQ(0, provlink_pool_start(my_link(), 1));
	EXPECT_EQ(getpid(), order(connection, ORDER_FORWARD, "mine"));
}

static struct provlink_connection *local;

static void acquire_own(void)
{
	publish_echo();
	local = must_acquire("echo", PROVLINK_STABLE);
}

static void acquire_own_again(void)
{
	MUST(must_acquire("echo", PROVLINK_STABLE) == local);
}

CASE(a_host_calls_its_own_provider_directly)
{
	const struct provlink_call_options hurried = { .timeout_ns = MILLISECOND };
	static char bytes[5000] = "local";
	int fd = STDOUT_FILENO, descriptors;
	struct provlink_message request = { bytes, sizeof(bytes), &fd, 1 }, *reply;
	struct obliging *state = obliging_new();
	struct provlink_link_state link;

	EXPECT_EQ(0, system_calls_of(acquire_own, acquire_own_again));
	publish("own", state);
	local = must_acquire("own", PROVLINK_STABLE);
	ASSERT_EQ(0, provlink_ping(local, &link));
	EXPECT_EQ(PROVLINK_LOCAL, link.locality);
	EXPECT_TRUE(nobody_is_connected(actor_self()));

	descriptors = proc_entries(getpid(), "fd");
	for (request.tag = ORDER_ECHO; request.tag <= ORDER_COPY; request.tag++) {
		ASSERT_EQ(0, provlink_transact(local, &request, NULL, &reply));
		EXPECT_STREQ("local", reply->data);
		EXPECT_EQ(1, reply->nr_fds);
		provlink_reply_free(reply);
	}
	request.tag = ORDER_AWAIT_CANCEL;
	EXPECT_EQ(-ETIMEDOUT, provlink_transact(local, &request, &hurried, NULL));
	EXPECT_EQ(descriptors, proc_entries(getpid(), "fd"));

	EXPECT_EQ(0, order(local, ORDER_WATCH, NULL));
	EXPECT_EQ(0, provlink_release(local, PROVLINK_STABLE));
	EXPECT_EQ(1, state->clients_gone);
	EXPECT_EQ(-ERANGE, provlink_release(local, PROVLINK_STABLE));
}

CASE(a_local_connection_outlives_its_provider)
{
	struct obliging *state = obliging_new();
	struct provlink_provider *provider = publish("own", state);
	struct provlink_connection *old = must_acquire("own", PROVLINK_STABLE);

	ASSERT_EQ(0, provlink_retire(provider, NULL));
	provlink_provider_put(provider);
	turn();
	EXPECT_EQ(1, state->tear_downs);
	publish("own", state);
	EXPECT_EQ(-ESHUTDOWN, order(old, ORDER_ECHO, NULL));
	EXPECT_EQ(-ESHUTDOWN, provlink_hold(old, PROVLINK_STABLE));
	EXPECT_EQ(0, order(must_acquire("own", PROVLINK_STABLE), ORDER_ECHO, NULL));
	EXPECT_EQ(0, provlink_release(old, PROVLINK_STABLE));
}

CASE(a_publish_of_several_takes_all_or_none_and_undoes_its_set_ups)
{
	struct obliging *first = obliging_new(), *second = obliging_new();
	struct provlink_provider_info infos[] = {
		{ "one", &obliging_ops, first }, { "two;taken", &obliging_ops, second },
	};
	struct actor *me = actor_self();

	ASSERT_GT(do_publish(me, "taken", 0), 0);
	EXPECT_EQ(-EEXIST, provlink_publish_all(my_link(), infos, 2, NULL));
	EXPECT_EQ(1, first->tear_downs);
	EXPECT_EQ(1, second->tear_downs);

	infos[1].authorities = "two";
	second->set_up_error = -ENOSPC;
	EXPECT_EQ(-ENOSPC, provlink_publish_all(my_link(), infos, 2, NULL));
	EXPECT_EQ(2, first->tear_downs);
	EXPECT_EQ(1, second->tear_downs);
	EXPECT_EQ(-ENOENT, state_of(me, "one"));

	second->set_up_error = 0;
	EXPECT_EQ(0, provlink_publish_all(my_link(), infos, 2, NULL));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(me, "two"));
	my_link_close();
	EXPECT_EQ(3, first->tear_downs);
	EXPECT_EQ(2, second->tear_downs);
}

CASE(a_table_from_a_newer_library_is_refused)
{
	struct provlink_provider_ops ops = { .reserved[0] = &ops };

	EXPECT_EQ(-EINVAL, provlink_publish(my_link(), "db", &ops, NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_publish(my_link(), NULL, NULL, NULL, NULL));
	EXPECT_EQ(-EINVAL, provlink_register(my_link(), &(struct provlink_provider_info){ "a;" }));
}

CASE(retiring_names_the_holders_and_tears_down_after_the_last_call)
{
	struct obliging *state = obliging_new();
	struct provlink_provider *provider = publish("echo", state);
	struct actor *holder = lib_actor(ROOT), *caller;
	long held = lib_acquire(holder, "echo", PROVLINK_STABLE);
	struct provlink_holders holders;

	ASSERT_EQ(0, provlink_pool_start(my_link(), 2));
	ASSERT_EQ(-EBUSY, provlink_retire(provider, &holders));
	EXPECT_EQ(1, holders.count);
	EXPECT_EQ(1, holders.listed);
	EXPECT_EQ(holder->pid, holders.pids[0]);

	EXPECT_EQ(0, provlink_drain(provider));
	EXPECT_EQ(0, provlink_cancel_drain(provider));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, state_of(actor_self(), "echo"));
	caller = begin_order("echo", ORDER_AWAIT_GATE);
	ASSERT_TRUE(EVENTUALLY(state->entered));
	EXPECT_EQ(0, provlink_drain(provider));
	EXPECT_EQ(0, lib_release(holder, held, PROVLINK_STABLE));
	EXPECT_EQ(-ESHUTDOWN, provlink_retire(provider, NULL));
	EXPECT_EQ(0, state->tear_downs);

	state->gate_is_open = true;
	EXPECT_EQ(ORDER_AWAIT_GATE, actor_finish(caller, NULL));
	EXPECT_TRUE(EVENTUALLY(state->tear_downs == 1));
	EXPECT_EQ(-ESHUTDOWN, provlink_retire(provider, NULL));
	EXPECT_EQ(-ESHUTDOWN, provlink_notify_path(provider, "", PROVLINK_CHANGE_UPDATE));
	provlink_provider_put(provider);
}

CASE(a_host_hears_once_that_a_watched_client_has_gone)
{
	struct obliging *state = obliging_new();
	struct actor *watched, *other;

	obliging_host("echo", state, 2);
	other = begin_order("echo", ORDER_ECHO);
	watched = begin_order("echo", ORDER_WATCH);
	ASSERT_EQ(0, actor_finish(other, NULL));
	ASSERT_EQ(0, actor_finish(watched, NULL));
	ASSERT_EQ(0, lib_order(watched, watched->connection, ORDER_WATCH));
	actor_kill(other, SIGKILL);
	actor_kill(watched, SIGKILL);
	EXPECT_TRUE(EVENTUALLY(state->clients_gone));
	EXPECT_EQ(0, order(must_acquire("echo", PROVLINK_UNSTABLE), ORDER_ECHO, NULL));
	EXPECT_EQ(1, state->clients_gone);
}

static long may_write(struct actor *self, void *path)
{
	struct provlink_connection *echo;

	return provlink_acquire(my_link(), "echo", PROVLINK_UNSTABLE, &echo) ?:
	       order(echo, ORDER_MAY_WRITE, path);
}

#define MAY_WRITE(client, path) actor_run(client, may_write, (char[16]) { path }, 16)

CASE(grants_open_a_path_to_one_user_until_they_are_revoked)
{
	struct provlink_provider *provider = publish("echo", obliging_new());
	struct actor *granted = lib_actor(USER1), *other = lib_actor(USER2);

	ASSERT_EQ(0, provlink_pool_start(my_link(), 1));
	EXPECT_EQ(-EACCES, MAY_WRITE(granted, "/a/b"));
	ASSERT_EQ(0, provlink_grant_path(provider, "/a", PROVLINK_PATH_BELOW, USER1,
					 PROVLINK_ACCESS_WRITE));
	EXPECT_EQ(0, MAY_WRITE(granted, "/a/b"));
	EXPECT_EQ(-EACCES, MAY_WRITE(granted, "/ab"));
	EXPECT_EQ(-EACCES, MAY_WRITE(other, "/a/b"));
	ASSERT_EQ(0, provlink_revoke_path(provider, "/a", 0, USER1, PROVLINK_ACCESS_WRITE));
	EXPECT_EQ(-EACCES, MAY_WRITE(granted, "/a/b"));
}

static long publish_until_exit(struct actor *self, void *unused)
{
	int ret = provlink_set_until_exit(my_link(), true) ?:
		  provlink_publish(my_link(), "life", NULL, NULL, NULL);

	my_link_close();
	return ret;
}

CASE(an_until_exit_handle_outlasts_its_close)
{
	struct actor *host = lib_actor(ROOT);
	struct provlink_connection *life;

	ASSERT_EQ(0, actor_run(host, publish_until_exit, NULL, 0));
	life = must_acquire("life", PROVLINK_UNSTABLE);
	EXPECT_EQ(0, provlink_ping(life, NULL));
	actor_exit(host, 0);
	EXPECT_EQ(-EOWNERDEAD, provlink_ping(life, NULL));
}

TEST_HARNESS_MAIN
