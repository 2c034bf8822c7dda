// SPDX-License-Identifier: GPL-2.0-only
/* What one user's persistence or cunning must not do to another. */
#include <sched.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "rule.h"
#include "scene.h"

#define LINGERERS 2048

static long report(struct actor *client)
{
	return actor_ioctl(client, PROVLINK_IOC_REPORT, &RAW(report, 0, client->connection));
}

RULE(a_user_cannot_end_a_host_outside_their_pid_namespace)
{
	struct actor *inside = actor_start_with((struct actor_options){ USER1, CLONE_NEWPID });
	struct actor *host = host_start(USER1, "db", 0);

	EXPECT_EQ(-EACCES, do_retire_named(inside, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_is_alive(host));
	EXPECT_EQ(PROVLINK_STATE_DEAD,
		  do_retire_named(actor_start(USER1), "db", PROVLINK_RETIRE_FORCE));
	EXPECT_TRUE(actor_was_killed(host));
}

/* Runs a function in a child, which is in the caller's pid namespace, and returns its errno. */
static long in_a_child(struct actor *me, void *function)
{
	pid_t child = fork();
	int status;

	if (!child)
		_exit(-(*(long (**)(struct actor *))function)(&(struct actor){ .fd = raw_open() }));
	MUST(waitpid(child, &status, 0) == child && WIFEXITED(status));
	return -WEXITSTATUS(status);
}

static long run_in_container(struct actor *init, long (*function)(struct actor *))
{
	return actor_run(init, in_a_child, &function, sizeof(function));
}

static long stop_by_force(struct actor *me)
{
	return do_retire_named(me, "db", PROVLINK_RETIRE_FORCE);
}

static long connect_and_report(struct actor *me)
{
	return report(holding(me, "db", PROVLINK_UNSTABLE));
}

RULE(a_forced_stop_from_inside_a_container_does_not_kill_its_init)
{
	static const uid_t users[] = { USER1, ROOT };

	for (size_t i = 0; i < ARRAY_SIZE(users); i++) {
		struct actor *init = actor_start_with((struct actor_options){ users[i],
									      CLONE_NEWPID });

		hosting(init, "db", 0);
		EXPECT_EQ(-EACCES, run_in_container(init, stop_by_force));
		EXPECT_EQ(-EACCES, do_retire(init, init->provider, PROVLINK_RETIRE_FORCE));
		EXPECT_TRUE(actor_is_alive(init));
		EXPECT_EQ(PROVLINK_STATE_DEAD,
			  do_retire_named(actor_start(users[i]), "db", PROVLINK_RETIRE_FORCE));
		EXPECT_TRUE(actor_was_killed(init));
	}
}

static void declare_impatient(struct actor *manager, const char *authority, __u64 timeout_ns)
{
	struct provlink_ioc_declare args = declare_args(authority, USER1, 0);

	args.not_responding_ns = timeout_ns;
	declare_with(manager, args);
}

static struct actor *reported_host(struct actor *manager, const char *authority)
{
	struct actor *host;

	declare_impatient(manager, authority, HOUR);
	host = until_exit(host_start(USER1, authority, CALLS));
	call_in_flight(host, client_start(USER1, authority, PROVLINK_UNSTABLE));
	MUST(!report(client_start(USER1, authority, PROVLINK_UNSTABLE)));
	return host;
}

RULE(a_users_report_does_not_kill_a_host_that_has_since_become_privileged)
{
	struct actor *manager = manager_self(), *privileged = reported_host(manager, "privileged");
	struct actor *plain = reported_host(manager, "plain");

	exec_setuid_program(privileged);
	declare_impatient(manager, "privileged", 1);
	declare_impatient(manager, "plain", 1);
	/* Each report has the driver look at all of them again, the oldest first. */
	ASSERT_EQ(0, report(client_start(USER1, "plain", PROVLINK_UNSTABLE)));
	EXPECT_TRUE(actor_was_killed(plain));
	EXPECT_TRUE(actor_is_alive(privileged));
}

RULE(a_report_from_inside_a_container_does_not_kill_its_init)
{
	struct actor *manager = manager_self(), *plain = reported_host(manager, "plain");
	struct actor *init = actor_start_with((struct actor_options){ USER1, CLONE_NEWPID });

	declare_impatient(manager, "db", HOUR);
	hosting(init, "db", CALLS);
	call_in_flight(init, client_start(USER1, "db", PROVLINK_UNSTABLE));
	ASSERT_EQ(0, run_in_container(init, connect_and_report));

	declare_impatient(manager, "db", 1);
	declare_impatient(manager, "plain", 1);
	ASSERT_EQ(0, report(client_start(USER1, "plain", PROVLINK_UNSTABLE)));
	EXPECT_TRUE(actor_was_killed(plain));
	EXPECT_TRUE(actor_is_alive(init));
}

static void abandon_call(struct actor *host, struct actor *client)
{
	struct actor *caller = holding(actor_reopen(actor_fork(client)), "db", PROVLINK_UNSTABLE);

	call_in_flight(host, caller);
	actor_kill(caller, SIGKILL);
	settle_deaths();
}

RULE(calls_that_a_host_sits_on_count_only_against_the_user_who_gave_them_up)
{
	struct actor *host = host_start(ROOT, "db", CALLS | EXPORTED);
	struct actor *prompt = host_start(ROOT, "prompt", CALLS | EXPORTED);
	struct actor *client = client_start(USER1, "db", PROVLINK_UNSTABLE);

	parameter_set("max_calls", 2);
	abandon_call(host, client);
	abandon_call(host, client);
	EXPECT_EQ(-EDQUOT, try_call(client));
	EXPECT_EQ(0, round_trip(host, client_start(USER2, "db", PROVLINK_UNSTABLE)));
	EXPECT_EQ(0, round_trip(prompt, client_start(USER1, "prompt", PROVLINK_UNSTABLE)));
}

struct lingering {
	__u64 connections[LINGERERS];
	volatile int laps;
	volatile bool stop;
};

static long publish_many(struct actor *me, void *unused)
{
	char name[16];
	int i;

	for (i = 0; i < LINGERERS; i++) {
		snprintf(name, sizeof(name), "p%d", i);
		if (do_publish(me, name, 0) < 0)
			return -1;
	}
	return 0;
}

static long hold_many(struct actor *me, void *argument)
{
	struct lingering *shared = *(struct lingering **)argument;
	char name[16];
	int i;

	for (i = 0; i < LINGERERS; i++) {
		snprintf(name, sizeof(name), "p%d", i);
		shared->connections[i] = do_acquire(me, name, PROVLINK_UNSTABLE);
		if (do_ref(me, shared->connections[i], 0, PROVLINK_COUNT_MAX - 1) < 0)
			return -1;
	}
	return 0;
}

static long linger_for_ever(struct actor *me, void *argument)
{
	struct lingering *shared = *(struct lingering **)argument;
	int i;

	for (; !shared->stop; shared->laps++)
		for (i = 0; i < LINGERERS; i++)
			if (raw_ioctl(me->fd, PROVLINK_IOC_REF,
				      &RAW(ref, PROVLINK_REF_LINGER, shared->connections[i])) < 0)
				return -1;
	return 0;
}

RULE(references_that_are_made_to_linger_without_end_hold_up_no_cascade)
{
	struct lingering *shared = shared_alloc(sizeof(*shared));
	struct actor *host = host_start(USER2, "db", 0), *greedy = actor_start(USER1);
	struct actor *client = client_start(USER2, "db", PROVLINK_STABLE), *threads[3];
	unsigned int i;

	ASSERT_EQ(0, actor_run(actor_start(USER1), publish_many, NULL, 0));
	ASSERT_EQ(0, actor_run(greedy, hold_many, &shared, sizeof(shared)));
	ASSERT_EQ(0, do_set_retain(greedy, 1));
	for (i = 0; i < ARRAY_SIZE(threads); i++) {
		threads[i] = actor_thread(greedy);
		actor_begin(threads[i], linger_for_ever, &shared, sizeof(shared));
	}
	ASSERT_TRUE(EVENTUALLY(shared->laps > 6));

	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(client));
	shared->stop = true;
	for (i = 0; i < ARRAY_SIZE(threads); i++)
		EXPECT_EQ(0, actor_finish(threads[i], NULL));
}

RULE(a_handle_in_many_tables_of_descriptors_ends_with_the_last_close)
{
	struct actor *host = host_start(USER1, "db", 0), *threads[20];
	struct actor *client = client_start(USER1, "db", PROVLINK_STABLE);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(threads); i++) {
		threads[i] = actor_thread(host);
		ASSERT_EQ(0, actor_syscall(threads[i], SYS_unshare, CLONE_FILES));
	}
	for (i = 0; i < ARRAY_SIZE(threads); i++)
		ASSERT_EQ(0, actor_syscall(threads[i], SYS_close, host->fd));
	EXPECT_TRUE(actor_is_alive(client));
	ASSERT_EQ(0, do_close(host));
	EXPECT_TRUE(actor_was_killed(client));
}

TEST_HARNESS_MAIN
