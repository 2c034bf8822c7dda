// SPDX-License-Identifier: GPL-2.0-only
/* Launches that come to nothing, and hosts that crash or hang. The test is the manager. */
#include "rule.h"
#include "scene.h"

#define STARTS_PER_LAUNCH	4
#define CRASHES_TO_FAIL		5

static long fail_launch(struct actor *manager, int error, const char *detail)
{
	return actor_ioctl(manager, PROVLINK_IOC_FAIL,
			   &RAW(fail, error, await_event(manager, PROVLINK_EVENT_LAUNCH)->id,
				.detail = raw_text(detail)));
}

RULE(a_program_that_cannot_be_started_fails_its_waiters_with_the_reason)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *sleeper = actor_start(ROOT);
	struct actor *waiter = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);
	struct provlink_failure *why = shared_alloc(sizeof(*why));
	const struct provlink_event_entry *event;

	actor_begin_ioctl(sleeper, PROVLINK_IOC_ACQUIRE,
			  &RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE,
			       .failure = raw_address(why)));
	ASSERT_TRUE(actor_blocks(sleeper));
	ASSERT_EQ(0, fail_launch(manager, ENOEXEC, "not a program"));
	EXPECT_EQ(-EHOSTDOWN, sleeper_finish(sleeper));
	EXPECT_EQ(PROVLINK_FAILURE_SPAWN, why->reason);
	EXPECT_EQ(ENOEXEC, why->code);
	EXPECT_STREQ("not a program", why->detail);

	event = await_event(waiter, PROVLINK_EVENT_FAILED);
	EXPECT_EQ(waiter->connection, event->id);
	EXPECT_EQ(EHOSTDOWN, event->value);
	EXPECT_EQ(PROVLINK_CAUSE_LAUNCH_FAILED, event->host.cause);
	EXPECT_EQ(0, memcmp(why, &event->failure, sizeof(*why)));
	EXPECT_EQ(PROVLINK_STATE_DEAD, link_state(waiter));
	EXPECT_EQ(0, do_release(waiter, waiter->connection, PROVLINK_STABLE));
	EXPECT_EQ(ENOEXEC, record_find(manager, PROVLINK_RECORD_LAUNCH_FAILED, 0)->failure.code);
}

RULE(a_failed_provider_is_locked_out_until_it_is_reset)
{
	struct actor *manager = manager_of("db", 0);
	const struct provlink_provider_entry *provider;
	struct provlink_failure why;

	waiting(manager, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, fail_launch(manager, ENOENT, ""));
	EXPECT_EQ(-EHOSTDOWN, acquire_failure(manager, "db", &why));
	EXPECT_EQ(PROVLINK_FAILURE_SPAWN, why.reason);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	provider = look_at_provider(manager, "db");
	EXPECT_EQ(PROVLINK_STATE_FAILED, provider->state);
	EXPECT_EQ(ENOENT, provider->failure.code);
	EXPECT_GT(provider->lockout_ns, HOUR / 2);

	ASSERT_EQ(0, actor_ioctl(manager, PROVLINK_IOC_RESET, &RAW(reset, 0, raw_name("db"))));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "db"));
	waiting(manager, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(1, count_events(manager, PROVLINK_EVENT_LAUNCH));
}

RULE(a_lockout_ends_by_itself_and_lasts_30_seconds_by_default)
{
	struct provlink_ioc_declare args = declare_args("db", ROOT, 0);
	struct actor *manager;

	args.lockout_ns = 10 * MILLISECOND;
	manager = waiting(manager_with(args), "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, fail_launch(manager, ENOENT, ""));
	ASSERT_TRUE(EVENTUALLY(state_of(manager, "db") == PROVLINK_STATE_DECLARED));

	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	ASSERT_EQ(0, fail_launch(waiting(manager, "db", PROVLINK_UNSTABLE), ENOENT, ""));
	EXPECT_LE(look_at_provider(manager, "db")->lockout_ns, 30 * SECOND);
	EXPECT_GT(look_at_provider(manager, "db")->lockout_ns, 20 * SECOND);
}

RULE(a_host_that_does_not_publish_in_time_is_killed_and_the_launch_fails)
{
	struct provlink_ioc_declare args = declare_args("db", ROOT, 0);
	struct actor *host = actor_start_with((struct actor_options){ .no_handle = true });
	struct actor *manager, *client;
	struct provlink_failure why;

	args.publish_timeout_ns = 20 * MILLISECOND;
	manager = manager_with(args);
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, do_assign(manager, await_event(manager, PROVLINK_EVENT_LAUNCH)->id,
			       host->pid));
	EXPECT_TRUE(actor_was_killed(host));
	EXPECT_EQ(-EHOSTDOWN, sleeper_finish(client));
	EXPECT_EQ(-EHOSTDOWN, acquire_failure(client, "db", &why));
	EXPECT_EQ(PROVLINK_FAILURE_TIMEOUT, why.reason);
}

RULE(a_host_that_dies_before_publishing_is_started_again_and_its_waiters_are_spared)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE), *host;

	for (int start = 1; start < STARTS_PER_LAUNCH; start++)
		actor_kill(launch_host(manager), SIGKILL);
	host = launch_host(manager);
	EXPECT_EQ(STARTS_PER_LAUNCH, look_at_provider(manager, "db")->attempts);
	hosting(host, "db", 0);
	EXPECT_EQ(0, sleeper_finish(client));
}

static void exhaust_launch(struct actor *manager)
{
	for (int start = 0; start < STARTS_PER_LAUNCH; start++)
		actor_exit(launch_host(manager), 9);
}

RULE(a_launch_is_given_up_after_three_more_starts)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct provlink_failure why;

	exhaust_launch(manager);
	EXPECT_EQ(-EHOSTDOWN, sleeper_finish(client));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_EQ(-EHOSTDOWN, acquire_failure(client, "db", &why));
	EXPECT_EQ(PROVLINK_FAILURE_DIED, why.reason);
	EXPECT_EQ(W_EXITCODE(9, 0), why.code);
}

RULE(a_host_is_not_started_again_when_nobody_waits)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *host = launch_host(manager);

	actor_kill(client, SIGKILL);
	actor_kill(host, SIGKILL);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "db"));
}

RULE(giving_up_kills_stable_waiters_where_that_is_declared)
{
	struct actor *manager = manager_of("db", PROVLINK_PROVIDER_KILL_WAITERS);
	struct actor *sleeper = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *unstable = sleeper_start(ROOT, "db", PROVLINK_UNSTABLE);
	struct actor *waiter = waiting(host_start(ROOT, "cache", 0), "db", PROVLINK_STABLE);
	struct actor *last = client_start(ROOT, "cache", PROVLINK_STABLE);
	const struct provlink_record_entry *record;

	exhaust_launch(manager);
	EXPECT_EQ(ACTOR_DIED, sleeper_finish(sleeper));
	EXPECT_TRUE(actor_was_killed(waiter));
	EXPECT_TRUE(actor_was_killed(last));
	EXPECT_EQ(-EHOSTDOWN, sleeper_finish(unstable));
	record = record_find(manager, PROVLINK_RECORD_KILLED, sleeper->pid);
	ASSERT_NE(NULL, record);
	EXPECT_EQ(PROVLINK_CAUSE_EXITED, record->host.cause);
	EXPECT_EQ(PROVLINK_FAILURE_DIED, record->failure.reason);
}

static struct actor *relaunch(struct actor *manager)
{
	return hosting(launch_host(waiting(manager, "db", PROVLINK_UNSTABLE)), "db", 0);
}

RULE(five_crashes_lock_a_provider_out_and_retiring_is_no_crash)
{
	struct actor *manager = manager_of("db", 0), *host;
	struct provlink_failure why;

	for (int crash = 1; crash < CRASHES_TO_FAIL; crash++)
		actor_kill(relaunch(manager), SIGSEGV);
	host = relaunch(manager);
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire(host, host->provider, PROVLINK_RETIRE_NOW));
	actor_kill(host, SIGTERM);
	actor_kill(relaunch(manager), SIGSEGV);

	EXPECT_EQ(-EHOSTDOWN, acquire_failure(manager, "db", &why));
	EXPECT_EQ(PROVLINK_FAILURE_CRASHES, why.reason);
	EXPECT_EQ(SIGSEGV, why.code);
	EXPECT_EQ(1, records_count(manager, PROVLINK_RECORD_LAUNCH_FAILED));
}

RULE(a_launch_that_waits_on_itself_fails_at_once)
{
	struct actor *manager = manager_of("db", 0);
	struct provlink_failure why;

	sleeper_start(ROOT, "db", PROVLINK_STABLE);
	EXPECT_EQ(-EDEADLK, acquire_failure(launch_host(manager), "db", &why));
	EXPECT_EQ(PROVLINK_FAILURE_CYCLE, why.reason);
	EXPECT_NE(NULL, strstr(why.detail, "db"));
}

RULE(a_cycle_of_launches_fails_at_once_and_is_named)
{
	static const char *const names[] = { "alpha", "beta", "gamma" };
	struct actor *manager = manager_self(), *host = actor_start(ROOT);
	struct provlink_failure why;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		declare_with(manager, declare_args(names[i], ROOT, 0));
		actor_begin_ioctl(host, PROVLINK_IOC_ACQUIRE, &RAW(acquire, 0, raw_name(names[i])));
		/* The last to ask is a child of the host, as under a wrapper script. */
		host = actor_reopen(actor_fork(launch_host(manager)));
	}
	EXPECT_EQ(-EDEADLK, acquire_failure(host, "alpha", &why));
	EXPECT_NE(NULL, strstr(why.detail, "alpha"));
	EXPECT_NE(NULL, strstr(why.detail, "beta"));
	EXPECT_NE(NULL, strstr(why.detail, "gamma"));
}

RULE(a_host_that_dies_while_it_waits_closes_no_cycle)
{
	struct actor *manager = manager_of("db", 0), *client, *host, *other;

	declare_with(manager, declare_args("cache", ROOT, 0));
	client = sleeper_start(ROOT, "cache", PROVLINK_STABLE);
	host = launch_host(manager);
	actor_begin_ioctl(actor_reopen(actor_fork(host)), PROVLINK_IOC_ACQUIRE,
			  &RAW(acquire, 0, raw_name("db")));
	other = launch_host(manager);
	actor_kill(host, SIGKILL);
	actor_begin_ioctl(other, PROVLINK_IOC_ACQUIRE, &RAW(acquire, 0, raw_name("cache")));
	ASSERT_TRUE(actor_blocks(other));
	hosting(launch_host(manager), "cache", 0);
	EXPECT_EQ(0, sleeper_finish(client));
	EXPECT_EQ(0, sleeper_finish(other));
}

RULE(a_launch_can_wait_on_another)
{
	struct actor *manager = manager_of("db", 0), *client, *host;

	declare_with(manager, declare_args("cache", ROOT, 0));
	client = sleeper_start(ROOT, "cache", PROVLINK_STABLE);
	host = launch_host(manager);
	actor_begin_ioctl(host, PROVLINK_IOC_ACQUIRE, &RAW(acquire, 0, raw_name("db")));
	hosting(launch_host(manager), "db", 0);
	ASSERT_EQ(0, sleeper_finish(host));
	hosting(host, "cache", 0);
	EXPECT_EQ(0, sleeper_finish(client));
}

RULE(a_forced_stop_ends_a_launch_and_relaunches_nothing)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);
	struct actor *host = launch_host(manager);

	EXPECT_EQ(PROVLINK_STATE_DEAD, do_retire_named(manager, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_was_killed(host));
	EXPECT_EQ(PROVLINK_FAILURE_STOPPED,
		  await_event(client, PROVLINK_EVENT_FAILED)->failure.reason);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "db"));
}

RULE(a_forced_stop_of_a_draining_provider_launches_no_successor)
{
	struct actor *manager = manager_of("db", 0), *host = relaunch(manager), *newcomer;

	client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, do_retire_named(manager, "db", PROVLINK_RETIRE_DRAIN));
	newcomer = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DEAD, do_retire_named(manager, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_was_killed(host));
	EXPECT_EQ(-EHOSTDOWN, sleeper_finish(newcomer));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
}

RULE(a_fifth_crash_fails_those_who_wait_for_a_successor)
{
	struct actor *manager = manager_of("db", 0), *host, *newcomer;

	for (int crash = 1; crash < CRASHES_TO_FAIL; crash++)
		actor_exit(relaunch(manager), 1);
	host = relaunch(manager);
	client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(PROVLINK_STATE_DRAINING, do_retire_named(manager, "db", PROVLINK_RETIRE_DRAIN));
	newcomer = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);
	actor_exit(host, 1);
	EXPECT_EQ(PROVLINK_FAILURE_CRASHES,
		  await_event(newcomer, PROVLINK_EVENT_FAILED)->failure.reason);
}

RULE(clients_that_do_not_wait_cannot_restart_a_bad_host_for_ever)
{
	struct actor *manager = manager_of("db", 0);

	for (int crash = 0; crash < CRASHES_TO_FAIL; crash++) {
		struct actor *host = launch_host(waiting(manager, "db", PROVLINK_UNSTABLE));

		ASSERT_EQ(0, do_release(manager, manager->connection, PROVLINK_UNSTABLE));
		actor_exit(host, 1);
	}
	EXPECT_EQ(PROVLINK_STATE_FAILED, state_of(manager, "db"));
}

RULE(one_users_failed_instance_locks_no_other_user_out)
{
	struct actor *manager = manager_with(declare_args("db", PROVLINK_UID_NONE,
							  PROVLINK_PROVIDER_USER_SCOPE));
	struct actor *unlucky = waiting(actor_start(USER1), "db", PROVLINK_UNSTABLE);
	const struct provlink_provider_entry *provider;
	struct entries all;

	ASSERT_EQ(0, fail_launch(manager, ENOENT, ""));
	EXPECT_EQ(-EHOSTDOWN, do_acquire(unlucky, "db", PROVLINK_UNSTABLE));
	EXPECT_EQ(PROVLINK_STATE_LAUNCHING,
		  link_state(waiting(actor_start(USER2), "db", PROVLINK_UNSTABLE)));

	all = look_at_all(manager, 0);
	do {
		provider = entries_next(&all, PROVLINK_ENTRY_PROVIDER);
		ASSERT_NE(NULL, provider);
	} while (provider->state != PROVLINK_STATE_FAILED);
	EXPECT_EQ(USER1, provider->uid);
}

RULE(an_acquire_after_the_last_hosts_death_is_refused_and_not_killed_with_the_waiters)
{
	struct actor *manager = manager_of("db", PROVLINK_PROVIDER_KILL_WAITERS);
	struct actor *waiter = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);
	struct actor *late = actor_start(ROOT), *host;

	for (int i = 0; i < 3; i++)
		actor_kill(launch_host(manager), SIGKILL);
	host = launch_host(manager);
	/* Its teardown has these to do before it gets to its launch. */
	for (int i = 0; i < 200; i++)
		actor_reopen(host);
	kill(host->pid, SIGKILL);
	EXPECT_EQ(-EHOSTDOWN, do_acquire(late, "db", PROVLINK_STABLE));
	EXPECT_TRUE(actor_was_killed(waiter));
	EXPECT_TRUE(actor_is_alive(late));
}

RULE(a_host_that_closes_its_handle_and_then_dies_is_the_next_launchs_predecessor)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));

	ASSERT_EQ(0, do_close(host));
	kill(host->pid, SIGKILL);
	waiting(actor_start(ROOT), "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(host->pid, await_event(manager, PROVLINK_EVENT_LAUNCH)->host.pid);
}

TEST_HARNESS_MAIN
