// SPDX-License-Identifier: GPL-2.0-only
/* The manager can die at any instant, and the next one goes on from what the driver holds. */
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "daemon.h"
#include "rule.h"

/* Lets the stopped tracee run until it is about to make a system call, and returns which. */
static long next_system_call(pid_t pid)
{
	struct __ptrace_syscall_info call;
	int status;

	do {
		MUST(!ptrace(PTRACE_SYSCALL, pid, NULL, NULL) && waitpid(pid, &status, 0) == pid);
		MUST(ptrace(PTRACE_GET_SYSCALL_INFO, pid, sizeof(call), &call) > 0);
	} while (call.op != PTRACE_SYSCALL_INFO_ENTRY);
	return call.entry.nr;
}

static void seize(pid_t pid)
{
	MUST(!ptrace(PTRACE_SEIZE, pid, NULL, PTRACE_O_TRACESYSGOOD));
	MUST(!ptrace(PTRACE_INTERRUPT, pid, NULL, NULL) && waitpid(pid, NULL, 0) == pid);
}

/* The launch's last step is the byte that lets the child go on. */
static bool run_into_launch(pid_t manager, int steps)
{
	long call;

	while (next_system_call(manager) != SYS_socketpair)
		;
	for (call = SYS_socketpair; steps--; call = next_system_call(manager)) {
		if (call == SYS_sendto) {
			next_system_call(manager);
			return true;
		}
	}
	return false;
}

RULE(a_manager_that_is_killed_at_each_step_of_a_launch_leaves_one_host_and_harms_nobody)
{
	struct actor *bystander;
	bool finished = false;
	pid_t manager;

	manifest_scripted("other", "publish=other", PATIENT);
	manager = daemon_start();
	bystander = client_start(ROOT, "other", PROVLINK_STABLE);

	for (int step = 0; !finished; step++) {
		const char *name = shared_printf("db%d", step);
		struct actor *client;

		manifest_scripted(name, shared_printf("publish=%s", name), PATIENT);
		ASSERT_STREQ("", daemon_reload());
		seize(manager);
		client = sleeper_start(ROOT, name, PROVLINK_STABLE);
		finished = run_into_launch(manager, step);
		daemon_kill(SIGKILL);

		manager = daemon_start();
		ASSERT_EQ(0, sleeper_finish(client));
		ASSERT_EQ(step + 2, starts());
		ASSERT_EQ(nth_host(step + 2), visit(name, ""));
	}
	ASSERT_GT(starts(), 5);
	ASSERT_TRUE(actor_is_alive(bystander));
	ASSERT_EQ(0, records_count(viewer(), PROVLINK_RECORD_KILLED));
}

RULE(a_launch_that_the_last_manager_never_saw_is_made_by_the_next)
{
	struct actor *client;

	manifest_scripted("db", "publish=db", PATIENT);
	seize(daemon_start());
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	daemon_kill(SIGKILL);
	daemon_start();
	ASSERT_EQ(0, sleeper_finish(client));
	ASSERT_EQ(1, starts());
}

RULE(a_host_that_is_starting_is_adopted_and_started_again_if_it_dies)
{
	struct actor *client;

	manifest_scripted("db", "gate publish=db", PATIENT);
	daemon_start();
	gate_shut();
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	nth_host(1);
	daemon_kill(SIGKILL);
	daemon_start();
	daemon_catch_up();
	ASSERT_EQ(1, records_count(viewer(), PROVLINK_RECORD_LAUNCHED));

	kill(nth_host(1), SIGKILL);
	nth_host(2);
	daemon_kill(SIGKILL);
	gate_open();
	ASSERT_EQ(0, sleeper_finish(client));
	ASSERT_EQ(2, starts());
}

RULE(without_a_manager_what_runs_goes_on_and_a_launch_says_why_it_cannot_be_made)
{
	struct actor *client;

	manifest_scripted("db", "publish=db", PATIENT);
	manifest_scripted("cold", "publish=cold", PATIENT);
	daemon_start();
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_EQ(0, daemon_kill(SIGTERM));
	ASSERT_EQ(nth_host(1), visit("db", ""));
	ASSERT_EQ(-ESRCH, visit("cold", ""));
	ASSERT_TRUE(counts_are(client, 1, 0));
}

RULE(an_adopted_host_is_shared_and_retired_like_any_other)
{
	const char *lines = PATIENT "process = both\nidle-timeout = 10ms";
	struct actor *client;

	manifest_scripted("a", "offer=b publish=a", lines);
	manifest_scripted("b", "offer=b publish=a", lines);
	daemon_start();
	client = client_start(ROOT, "a", PROVLINK_STABLE);
	daemon_kill(SIGKILL);
	daemon_start();
	ASSERT_TRUE(log_says("adopted host both[%d]", nth_host(1)));
	ASSERT_EQ(nth_host(1), visit("b", ""));

	ASSERT_EQ(0, do_release(client, client->connection, PROVLINK_STABLE));
	ASSERT_TRUE(process_ends(nth_host(1)));
	ASSERT_EQ(NULL, record_find(viewer(), PROVLINK_RECORD_DIED, nth_host(1)));
}

RULE(a_host_that_the_last_manager_was_ending_is_gone_before_the_next_is_started)
{
	struct actor *client;

	manifest_scripted("db", "ignore-sigterm lock publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "1h" });
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(PROVLINK_STATE_RETIRED, do_retire_named(viewer(), "db", PROVLINK_RETIRE_NOW));
	client = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	ASSERT_TRUE(log_says("ending host db[%d]", nth_host(1)));
	daemon_kill(SIGKILL);

	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "0" });
	ASSERT_EQ(0, sleeper_finish(client));
	ASSERT_FALSE(process_runs(nth_host(1)));
	ASSERT_EQ(2, starts());
}

static bool is_refused(uid_t uid, const char *words)
{
	struct actor *second = actor_start(uid);
	long log = actor_syscall(second, SYS_open, (long)case_path("log"), O_WRONLY | O_APPEND);

	MUST(actor_syscall(second, SYS_dup2, log, STDERR_FILENO) == STDERR_FILENO);
	MUST(!actor_exec(second, (const char *[]){ program_path("provlinkd"), NULL }));
	return WEXITSTATUS(actor_wait(second)) == 1 && log_says("%s", words);
}

RULE(a_second_manager_or_an_ordinary_user_is_refused_and_changes_nothing)
{
	manifest_scripted("db", "publish=db", PATIENT);
	ASSERT_TRUE(is_refused(USER1, "only root can be the manager"));
	ASSERT_TRUE(is_refused(ROOT, shared_printf("another manager is running, as pid %d",
						   daemon_start())));
	ASSERT_EQ(-EACCES, do_acquire(actor_start(USER1), "provlink.manager", PROVLINK_EXTERNAL));
	ASSERT_GT(visit("db", ""), 0);
}

TEST_HARNESS_MAIN
