// SPDX-License-Identifier: GPL-2.0-only
/* Declarations, waiting, and launches that succeed. The test is the manager. */
#include "rule.h"
#include "scene.h"

RULE(many_clients_wait_for_one_launch_and_all_get_the_provider)
{
	struct actor *manager = manager_of("db;alias", PROVLINK_PROVIDER_RESIDENT), *host;
	struct actor *first = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *second = sleeper_start(ROOT, "alias", PROVLINK_EXTERNAL);
	const struct provlink_connection_entry *connection;
	struct provlink_ioc_acquire args;
	struct entries all;

	EXPECT_EQ(PROVLINK_STATE_LAUNCHING, state_of(manager, "db"));
	all = look_at_all(manager, 0);
	connection = entries_next(&all, PROVLINK_ENTRY_CONNECTION);
	ASSERT_NE(NULL, connection);
	EXPECT_EQ(PROVLINK_CONNECTION_WAITING, connection->flags);
	host = launch_host(manager);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_EQ(1, record_find(manager, PROVLINK_RECORD_LAUNCHED, host->pid)->value);

	hosting(host, "db", CALLS);
	EXPECT_EQ(0, sleeper_finish(second));
	ASSERT_EQ(0, actor_finish(first, &args));
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, args.link.state);
	EXPECT_EQ(host->provider, args.link.provider);
	EXPECT_EQ(host->pid, args.link.pid);
	EXPECT_EQ(1, args.link.count[PROVLINK_STABLE]);
	EXPECT_EQ(CALLS | PROVLINK_PROVIDER_RESIDENT | PROVLINK_PROVIDER_DECLARED, args.link.flags);
	EXPECT_EQ(0, round_trip(host, second));
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(first));
}

RULE(the_manager_is_told_what_to_launch_and_as_whom)
{
	struct actor *manager = manager_self();
	const struct provlink_event_entry *event;

	ASSERT_EQ(0, do_declare(manager, "db;alias", USER2, EXPORTED));
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(manager, "db"));
	waiting(actor_start(ROOT), "alias", PROVLINK_UNSTABLE);
	EXPECT_EQ(POLLIN, do_poll(manager, 0));
	event = await_event(manager, PROVLINK_EVENT_LAUNCH);
	EXPECT_STREQ("db", raw_string(event, event->text_at));
	EXPECT_EQ(USER2, event->value);
	EXPECT_EQ(EXPORTED | PROVLINK_PROVIDER_DECLARED, event->flags);
	EXPECT_EQ(0, event->host.id);
}

RULE(an_acquire_can_return_at_once_and_be_told_by_an_event)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);

	EXPECT_EQ(PROVLINK_STATE_LAUNCHING, do_ref(client, client->connection, 1, 1));
	EXPECT_EQ(-ENOTCONN, try_call(client));
	EXPECT_EQ(0, do_poll(client, 0));
	hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(client->connection, await_event(client, PROVLINK_EVENT_READY)->id);
	EXPECT_EQ(PROVLINK_STATE_PUBLISHED, link_state(client));
	EXPECT_TRUE(counts_are(client, 2, 1));
	EXPECT_EQ(0, look_at_connection(client, client->connection)->flags);
}

RULE(an_acquire_can_ask_for_no_launch)
{
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);
	struct provlink_ioc_acquire args = RAW(acquire, PROVLINK_ACQUIRE_NO_LAUNCH, raw_name("db"));

	EXPECT_EQ(-ENOTCONN, do_acquire_with(client, args));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	waiting(manager, "db", PROVLINK_UNSTABLE);
	EXPECT_EQ(-ENOTCONN, do_acquire_with(client, args));
	hosting(launch_host(manager), "db", 0);
	EXPECT_GT(do_acquire_with(client, args), 0);
}

RULE(a_wait_that_runs_out_of_time_leaves_no_reference)
{
	struct provlink_ioc_declare brief = declare_args("brief", ROOT, 0);
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);

	EXPECT_EQ(-ETIMEDOUT, do_acquire_with(client, RAW(acquire, 0, raw_name("db"),
							  .timeout_ns = 10 * MILLISECOND)));
	EXPECT_EQ(-ETIMEDOUT,
		  do_acquire_with(client, RAW(acquire, 0, raw_name("db"), .timeout_ns = 1)));
	brief.wait_timeout_ns = 10 * MILLISECOND;
	declare_with(manager, brief);
	EXPECT_EQ(-ETIMEDOUT, do_acquire(client, "brief", PROVLINK_STABLE));
	EXPECT_TRUE(nobody_is_connected(manager));

	waiting(client, "brief", PROVLINK_STABLE);
	EXPECT_EQ(ETIMEDOUT, await_event(client, PROVLINK_EVENT_FAILED)->value);
	EXPECT_EQ(PROVLINK_STATE_DEAD, link_state(client));
	actor_kill(host_start(ROOT, "brief", 0), SIGKILL);
	EXPECT_TRUE(actor_is_alive(client));
}

RULE(a_wait_that_a_signal_or_a_death_ends_leaves_no_reference)
{
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE,
					       .timeout_ns = HOUR);

	catch_signal(client, SIGUSR1);
	actor_begin_ioctl(client, PROVLINK_IOC_ACQUIRE, &args);
	ASSERT_TRUE(actor_blocks(client));
	kill(client->pid, SIGUSR1);
	EXPECT_EQ(-EINTR, actor_finish(client, &args));
	EXPECT_LT(args.timeout_ns, HOUR);
	EXPECT_GT(args.timeout_ns, HOUR / 2);
	actor_kill(sleeper_start(ROOT, "db", PROVLINK_STABLE), SIGKILL);
	EXPECT_TRUE(nobody_is_connected(manager));
}

RULE(a_wait_has_20_seconds_by_default)
{
	struct provlink_ioc_declare declaration = declare_args("db", ROOT, 0);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"));
	struct actor *client = actor_start(ROOT);
	__u64 start = clock_ns();

	declaration.wait_timeout_ns = 0;
	manager_with(declaration);
	catch_signal(client, SIGUSR1);
	actor_begin_ioctl(client, PROVLINK_IOC_ACQUIRE, &args);
	ASSERT_TRUE(actor_blocks(client));
	kill(client->pid, SIGUSR1);
	ASSERT_EQ(-EINTR, actor_finish(client, &args));
	EXPECT_LE(args.timeout_ns, 20 * SECOND);
	EXPECT_GE(args.timeout_ns + (clock_ns() - start), 20 * SECOND);
}

RULE(a_wait_goes_on_after_a_stop_with_one_reference)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);

	stop_actor(client);
	kill(client->pid, SIGCONT);
	ASSERT_TRUE(actor_blocks(client));
	hosting(launch_host(manager), "db", 0);
	ASSERT_EQ(0, sleeper_finish(client));
	EXPECT_TRUE(counts_are(client, 1, 0));
}

RULE(a_wait_ends_when_another_thread_releases_the_connection_or_closes_the_handle)
{
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);
	struct actor *thread = actor_thread(client);

	actor_begin_ioctl(thread, PROVLINK_IOC_ACQUIRE, &args);
	ASSERT_TRUE(actor_blocks(thread));
	waiting(client, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	EXPECT_EQ(-ESTALE, actor_finish(thread, NULL));

	actor_begin_ioctl(thread, PROVLINK_IOC_ACQUIRE, &args);
	ASSERT_TRUE(actor_blocks(thread));
	do_close(client);
	EXPECT_EQ(-EBADF, actor_finish(thread, NULL));
	EXPECT_TRUE(nobody_is_connected(manager));
}

RULE(cancelling_ends_that_wait_alone_and_beforehand_launches_nothing)
{
	struct actor *manager = manager_of("db", 0), *client = actor_start(ROOT);
	struct actor *threads[] = { actor_thread(client), actor_thread(client) };
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE,
					       .timeout_ns = HOUR);
	__u32 *words = shared_alloc(2 * sizeof(*words));

	words[0] = 1;
	args.cancel = raw_address(&words[0]);
	EXPECT_EQ(-ECANCELED, do_acquire_with(client, args));
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));

	words[0] = 0;
	for (int i = 0; i < 2; i++) {
		args.cancel = raw_address(&words[i]);
		actor_begin_ioctl(threads[i], PROVLINK_IOC_ACQUIRE, &args);
		ASSERT_TRUE(actor_blocks(threads[i]));
	}
	words[0] = 1;
	ASSERT_EQ(0, actor_ioctl(client, PROVLINK_IOC_CANCEL,
				 &RAW(cancel, .cancel = raw_address(&words[0]))));
	EXPECT_EQ(-ECANCELED, actor_finish(threads[0], NULL));

	host_start(ROOT, "db", 0);
	ASSERT_EQ(0, actor_finish(threads[1], &args));
	EXPECT_EQ(1, args.link.count[PROVLINK_STABLE]);
}

RULE(a_host_started_by_hand_serves_the_waiters)
{
	struct actor *manager = manager_of("db", 0), *child = actor_start(ROOT);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	__u64 launch = await_event(manager, PROVLINK_EVENT_LAUNCH)->id;

	host_start(ROOT, "db", 0);
	EXPECT_EQ(0, sleeper_finish(client));
	EXPECT_EQ(-ESTALE, do_assign(manager, launch, child->pid));
}

RULE(a_successors_launch_names_the_dead_host_until_it_is_reaped)
{
	struct actor *manager = manager_self();
	struct actor *host = launched_host(manager, declare_args("db", ROOT, 0));
	struct actor *client = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	kill(host->pid, SIGKILL);
	await_event(client, PROVLINK_EVENT_DIED);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	waiting(client, "db", PROVLINK_STABLE);
	EXPECT_EQ(host->pid, await_event(manager, PROVLINK_EVENT_LAUNCH)->host.pid);
	EXPECT_NE(NULL, look_at_host(manager, host->pid));
	actor_wait(host);
	EXPECT_EQ(NULL, look_at_host(manager, host->pid));
}

RULE(without_a_manager_only_a_launch_fails)
{
	struct actor *manager = manager_start(), *client = actor_start(ROOT);

	ASSERT_EQ(0, do_declare(manager, "db", ROOT, 0));
	actor_kill(manager, SIGKILL);
	EXPECT_EQ(PROVLINK_STATE_DECLARED, state_of(client, "db"));
	EXPECT_EQ(-ESRCH, do_acquire(client, "db", PROVLINK_STABLE));
	host_start(ROOT, "db", 0);
	EXPECT_GT(do_acquire(client, "db", PROVLINK_STABLE), 0);
}

RULE(a_new_manager_is_offered_the_launches_that_have_no_host)
{
	struct actor *manager = manager_start(), *told, *untold;

	declare_with(manager, declare_args("told", ROOT, 0));
	declare_with(manager, declare_args("untold", ROOT, 0));
	told = sleeper_start(ROOT, "told", PROVLINK_STABLE);
	await_event(manager, PROVLINK_EVENT_LAUNCH);
	untold = sleeper_start(ROOT, "untold", PROVLINK_STABLE);
	actor_kill(manager, SIGKILL);

	EXPECT_EQ(2, count_events(manager_self(), PROVLINK_EVENT_LAUNCH));
	hosting(host_start(ROOT, "told", 0), "untold", 0);
	EXPECT_EQ(0, sleeper_finish(told));
	EXPECT_EQ(0, sleeper_finish(untold));
}

RULE(a_launch_that_has_a_host_goes_on_without_the_manager_and_gets_no_second)
{
	struct actor *manager = manager_of("db", 0);
	struct actor *client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *host = launch_host(manager);

	actor_free(manager);
	manager = manager_self();
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));
	EXPECT_NE(NULL, look_at_host(manager, host->pid));
	actor_free(manager);
	hosting(host, "db", 0);
	EXPECT_EQ(0, sleeper_finish(client));
	EXPECT_TRUE(actor_is_alive(client));
}

RULE(a_multiprocess_provider_runs_in_its_own_users_clients_that_have_its_code)
{
	struct provlink_ioc_acquire args = RAW(acquire, PROVLINK_ACQUIRE_HAS_CODE |
					       PROVLINK_ACQUIRE_NO_WAIT, raw_name("db"));
	struct actor *manager = manager_self(), *owner = actor_start(USER1);

	ASSERT_EQ(0, do_declare(manager, "db", USER1, PROVLINK_PROVIDER_MULTIPROCESS));
	ASSERT_EQ(0, actor_ioctl(owner, PROVLINK_IOC_ACQUIRE, &args));
	EXPECT_EQ(PROVLINK_LOCAL_COPY, args.link.locality);
	EXPECT_EQ(0, args.link.connection);
	EXPECT_EQ(0, count_events(manager, PROVLINK_EVENT_LAUNCH));

	EXPECT_GT(do_acquire_with(manager, args), 0);
	EXPECT_EQ(PROVLINK_STATE_LAUNCHING, link_state(waiting(owner, "db", PROVLINK_STABLE)));
}

RULE(a_waiter_whose_own_process_publishes_gets_the_provider_locally)
{
	struct actor *manager = manager_of("db", 0), *host = actor_start(ROOT);
	struct actor *thread = actor_thread(host);
	struct provlink_ioc_acquire args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);

	actor_begin_ioctl(thread, PROVLINK_IOC_ACQUIRE, &args);
	ASSERT_TRUE(actor_blocks(thread));
	hosting(host, "db", 0);
	ASSERT_EQ(0, actor_finish(thread, &args));
	EXPECT_EQ(PROVLINK_LOCAL, args.link.locality);
	EXPECT_TRUE(nobody_is_connected(manager));
}

RULE(one_waiters_timeout_leaves_the_others_waiting)
{
	struct actor *manager = manager_of("db", 0), *hasty = actor_start(ROOT);
	struct actor *sleeper = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *patient = waiting(actor_start(ROOT), "db", PROVLINK_STABLE);

	ASSERT_GT(do_acquire_with(hasty, RAW(acquire, PROVLINK_ACQUIRE_NO_WAIT, raw_name("db"),
					     .timeout_ns = MILLISECOND)), 0);
	EXPECT_EQ(ETIMEDOUT, await_event(hasty, PROVLINK_EVENT_FAILED)->value);
	hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(0, sleeper_finish(sleeper));
	EXPECT_EQ(1, count_events(patient, PROVLINK_EVENT_READY));
}

RULE(a_waiter_that_cannot_be_given_its_result_keeps_no_reference)
{
	const long page = getpagesize();
	struct provlink_ioc_acquire *args = mmap(NULL, page, PROT_READ | PROT_WRITE,
						 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct actor *manager = manager_of("db", 0), *client, *thread;

	*args = RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE);
	client = actor_start(ROOT);
	thread = actor_thread(client);
	actor_begin_syscall(thread, SYS_ioctl, client->fd, PROVLINK_IOC_ACQUIRE, raw_address(args));
	ASSERT_TRUE(actor_blocks(thread));
	ASSERT_EQ(0, actor_syscall(client, SYS_munmap, raw_address(args), page));
	hosting(launch_host(manager), "db", 0);
	EXPECT_EQ(-EFAULT, actor_finish(thread, NULL));
	EXPECT_TRUE(nobody_is_connected(manager));
}

TEST_HARNESS_MAIN
