// SPDX-License-Identifier: GPL-2.0-only
/* Ending a provider without harm, and by force. */
#include "rule.h"
#include "scene.h"

static long retire(struct actor *host, enum provlink_retire_mode mode)
{
	return do_retire(host, host->provider, mode);
}

RULE(a_provider_that_nothing_holds_stably_retires_at_once_and_harms_nobody)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	ASSERT_EQ(PROVLINK_STATE_RETIRED, retire(host, PROVLINK_RETIRE_NOW));
	EXPECT_EQ(client->connection, await_event(client, PROVLINK_EVENT_RETIRED)->id);
	EXPECT_EQ(-ENOENT, do_acquire(client, "db", PROVLINK_UNSTABLE));
	EXPECT_EQ(-ESHUTDOWN, try_call(client));
	EXPECT_EQ(PROVLINK_STATE_RETIRED, do_ref(client, client->connection, 1, 0));
	EXPECT_NE(NULL, record_find(client, PROVLINK_RECORD_RETIRED, host->pid));

	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_is_alive(client));
	EXPECT_EQ(NULL, next_event(client, PROVLINK_QUEUE_CLIENT));
}

RULE(a_refused_retire_names_the_stable_holders)
{
	struct actor *host = hosting(actor_self(), "db", 0);
	struct actor *first = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *second = client_start(ROOT, "db", PROVLINK_STABLE);
	__s32 pids[3] = {};
	struct provlink_ioc_retire args = RAW(retire, PROVLINK_RETIRE_NOW, host->provider,
					      .holders = raw_address(pids), .max_holders = 1);

	client_start(ROOT, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(-EBUSY, actor_ioctl(host, PROVLINK_IOC_RETIRE, &args));
	EXPECT_EQ(2, args.nr_holders);
	EXPECT_TRUE(pids[0] == first->pid || pids[0] == second->pid);
	EXPECT_EQ(0, pids[1]);

	args.max_holders = ARRAY_SIZE(pids);
	ASSERT_EQ(-EBUSY, actor_ioctl(host, PROVLINK_IOC_RETIRE, &args));
	EXPECT_EQ(first->pid + second->pid, pids[0] + pids[1]);
	EXPECT_EQ(0, pids[2]);
	args.holders = 1;
	EXPECT_EQ(-EFAULT, actor_ioctl(host, PROVLINK_IOC_RETIRE, &args));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(first));
}

RULE(calls_in_flight_finish_and_then_the_host_is_told)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *served = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct actor *queued = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	long call = call_in_flight(host, served);

	begin_call(queued, queued->connection, "");
	ASSERT_EQ(PROVLINK_STATE_RETIRED, retire(host, PROVLINK_RETIRE_NOW));
	EXPECT_EQ(-ESHUTDOWN, retire(host, PROVLINK_RETIRE_NOW));
	EXPECT_EQ(-ESHUTDOWN, do_grant(host, host->provider, "", 0, USER1, READ));
	EXPECT_EQ(0, answer(host, call, served));
	EXPECT_EQ(0, count_events(host, PROVLINK_EVENT_FINISHED));
	EXPECT_EQ(0, answer(host, do_receive(host, NULL), queued));

	EXPECT_EQ(host->provider, await_event(host, PROVLINK_EVENT_FINISHED)->id);
	EXPECT_EQ(-ESTALE, retire(host, PROVLINK_RETIRE_NOW));
}

RULE(a_call_to_a_retired_provider_fails_if_its_host_then_dies)
{
	struct actor *host = host_start(ROOT, "db", CALLS);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	call_in_flight(host, client);
	ASSERT_EQ(PROVLINK_STATE_RETIRED, retire(host, PROVLINK_RETIRE_NOW));
	actor_kill(host, SIGKILL);
	EXPECT_EQ(-EOWNERDEAD, actor_finish(client, NULL));
}

RULE(a_retired_authority_can_be_published_again_by_the_same_host)
{
	struct actor *host = host_start(ROOT, "db", 0);
	__u64 old = host->provider;

	ASSERT_EQ(PROVLINK_STATE_RETIRED, retire(host, PROVLINK_RETIRE_DRAIN));
	EXPECT_NE(old, hosting(host, "db", 0)->provider);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED,
		  link_state(client_start(ROOT, "db", PROVLINK_STABLE)));
}

RULE(a_draining_provider_serves_but_takes_no_new_stable_reference)
{
	struct actor *host = host_start(ROOT, "db", CALLS), *newcomer = actor_start(ROOT);
	struct actor *holder = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	EXPECT_EQ(-ESHUTDOWN, do_acquire(newcomer, "db", PROVLINK_STABLE));
	holding(newcomer, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-ESHUTDOWN, do_ref(newcomer, newcomer->connection, 1, -1));
	EXPECT_TRUE(counts_are(newcomer, 0, 1));
	EXPECT_EQ(PROVLINK_STATE_DRAINING, do_ref(holder, holder->connection, 0, 1));
	EXPECT_EQ(0, round_trip(host, newcomer));
	EXPECT_EQ(-EEXIST, do_publish(newcomer, "db", 0));
}

RULE(a_drain_retires_when_the_last_stable_reference_goes_by_any_way)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *releasing = client_start(ROOT, "db", PROVLINK_STABLE), *dying, *changing;

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	ASSERT_EQ(0, do_release(releasing, releasing->connection, PROVLINK_STABLE));
	EXPECT_EQ(1, count_events(host, PROVLINK_EVENT_FINISHED));

	hosting(host, "db", 0);
	dying = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	actor_kill(dying, SIGKILL);
	EXPECT_EQ(host->provider, await_event(host, PROVLINK_EVENT_FINISHED)->id);

	hosting(host, "db", 0);
	changing = client_start(ROOT, "db", PROVLINK_STABLE);
	holding(releasing, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	ASSERT_EQ(0, do_release(releasing, releasing->connection, PROVLINK_STABLE));
	EXPECT_EQ(PROVLINK_STATE_DRAINING, link_state(changing));
	EXPECT_EQ(PROVLINK_STATE_RETIRED, do_ref(changing, changing->connection, -1, 1));
	EXPECT_EQ(1, count_events(changing, PROVLINK_EVENT_RETIRED));
}

RULE(a_drain_can_be_called_off)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *holder = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, retire(host, PROVLINK_RETIRE_CANCEL));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, retire(host, PROVLINK_RETIRE_CANCEL));
	ASSERT_EQ(0, do_release(holder, holder->connection, PROVLINK_STABLE));
	EXPECT_GT(do_acquire(holder, "db", PROVLINK_STABLE), 0);
}

RULE(a_drain_is_called_off_when_the_handle_that_began_it_ends)
{
	struct actor *stopper = actor_start(ROOT), *holder;

	host_start(ROOT, "db", 0);
	holder = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, do_retire_named(stopper, "db", PROVLINK_RETIRE_DRAIN));
	actor_kill(stopper, SIGINT);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(holder));
}

RULE(a_host_that_dies_while_draining_still_takes_its_stable_holders)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *holder = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	actor_exit(host, 0);
	EXPECT_TRUE(actor_was_killed(holder));
}

RULE(a_new_client_of_a_draining_provider_waits_for_its_successor)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));
	struct actor *holder = client_start(ROOT, "db", PROVLINK_STABLE), *newcomer, *successor;
	struct provlink_link_state link;

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	newcomer = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	ASSERT_EQ(0, do_release(holder, holder->connection, PROVLINK_STABLE));
	actor_exit(host, 0);

	successor = hosting(launch_host(manager), "db", 0);
	ASSERT_EQ(0, sleeper_finish(newcomer));
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, do_ping(newcomer, newcomer->connection, &link));
	EXPECT_EQ(successor->pid, link.pid);
}

RULE(those_who_wait_for_a_successor_lose_nothing_when_the_drain_is_called_off)
{
	struct actor *host = launched_host(manager_self(), declare_args("db", ROOT, 0));
	struct actor *sleeper, *waiter;

	client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	sleeper = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	waiter = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, retire(host, PROVLINK_RETIRE_CANCEL));

	ASSERT_EQ(0, sleeper_finish(sleeper));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(sleeper));
	EXPECT_TRUE(counts_are(sleeper, 1, 0));
	EXPECT_EQ(EAGAIN, await_event(waiter, PROVLINK_EVENT_FAILED)->value);
}

RULE(those_who_wait_for_a_successor_survive_the_draining_hosts_death)
{
	struct actor *manager = manager_self(), *newcomer;
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));
	struct actor *holder = client_start(ROOT, "db", PROVLINK_STABLE);

	ASSERT_EQ(PROVLINK_STATE_DRAINING, retire(host, PROVLINK_RETIRE_DRAIN));
	newcomer = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(holder));
	hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(0, sleeper_finish(newcomer));
}

RULE(an_idle_retire_needs_no_connection_for_that_long)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct provlink_ioc_retire args = RAW(retire, PROVLINK_RETIRE_IDLE, host->provider);

	EXPECT_EQ(-EBUSY, actor_ioctl(host, PROVLINK_IOC_RETIRE, &args));
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_UNSTABLE));
	args.idle_ns = ~0ULL;
	EXPECT_EQ(-EBUSY, actor_ioctl(host, PROVLINK_IOC_RETIRE, &args));
	args.idle_ns = 10 * MILLISECOND;
	EXPECT_TRUE(EVENTUALLY(actor_ioctl(host, PROVLINK_IOC_RETIRE, &args) ==
			       PROVLINK_STATE_RETIRED));
}

RULE(a_forced_stop_kills_the_host_with_its_cascade)
{
	struct actor *host = hosting(host_start(ROOT, "db", 0), "sibling", 0);
	struct actor *client = client_start(ROOT, "sibling", PROVLINK_STABLE), *root = actor_self();

	ASSERT_EQ(0, do_configure(host, PROVLINK_HANDLE_PERSISTENT, 0));
	EXPECT_EQ(PROVLINK_STATE_DEAD, do_retire_named(root, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_was_killed(host));
	EXPECT_TRUE(actor_was_killed(client));
	EXPECT_EQ(PROVLINK_CAUSE_STOPPED,
		  record_find(root, PROVLINK_RECORD_KILLED, client->pid)->host.cause);
}

RULE(a_stop_by_name_can_insist_on_one_instance)
{
	struct actor *old = host_start(ROOT, "db", 0), *root = actor_self(), *successor;
	struct provlink_ioc_retire args = RAW(retire, PROVLINK_RETIRE_FORCE, old->provider,
					      raw_name("db"));

	actor_kill(old, SIGKILL);
	EXPECT_EQ(-ENOENT, do_retire_named(root, "db", PROVLINK_RETIRE_NOW));
	successor = host_start(ROOT, "db", 0);
	EXPECT_EQ(-ESTALE, actor_ioctl(root, PROVLINK_IOC_RETIRE, &args));
	EXPECT_TRUE(actor_is_alive(successor));

	args.provider = successor->provider;
	args.mode = PROVLINK_RETIRE_NOW;
	EXPECT_EQ(PROVLINK_STATE_RETIRED, actor_ioctl(root, PROVLINK_IOC_RETIRE, &args));
	EXPECT_EQ(1, count_events(successor, PROVLINK_EVENT_FINISHED));
}

RULE(a_provider_that_is_only_declared_cannot_be_retired)
{
	struct actor *manager = manager_self();

	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	EXPECT_EQ(-ENOTCONN, do_retire_named(manager, "db", PROVLINK_RETIRE_NOW));
	waiting(manager, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-ENOTCONN, do_retire_named(manager, "db", PROVLINK_RETIRE_DRAIN));
}

TEST_HARNESS_MAIN
