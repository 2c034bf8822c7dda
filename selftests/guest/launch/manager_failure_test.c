// SPDX-License-Identifier: GPL-2.0-only
/* Launch on demand, with the real manager: when hosts do not start, die or hang. */
#include <sys/stat.h>
#include <sys/wait.h>

#include "daemon.h"
#include "rule.h"

static void write_file(const char *name, mode_t mode, const char *text)
{
	int fd = creat(case_path(name), mode);

	MUST(dprintf(fd, "%s", text) > 0 && !close(fd));
}

RULE(a_program_that_cannot_be_started_fails_at_once_with_the_cause)
{
	const struct {
		const char *name, *program;
		int error;
	} cases[] = {
		{ "missing", "/no/such/program", ENOENT },
		{ "unfound", "no-such-program", ENOENT },
		{ "forbidden", case_path("plain"), EACCES },
		{ "text", case_path("text"), ENOEXEC },
	};
	struct provlink_failure why;

	write_file("plain", 0644, "#!/bin/sh\n");
	write_file("text", 0755, "exit 0\n");
	for (int i = 0; i < ARRAY_SIZE(cases); i++)
		manifest_write(cases[i].name, "[provider]\nauthorities = %s\nexec = %s\n" PATIENT,
			       cases[i].name, cases[i].program);
	daemon_start();
	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(-EHOSTDOWN, refusal(cases[i].name, &why));
		ASSERT_EQ(PROVLINK_FAILURE_SPAWN, why.reason);
		ASSERT_EQ(cases[i].error, why.code);
		ASSERT_STREQ(cases[i].program, why.detail);
		ASSERT_EQ(i + 1, records_count(viewer(), PROVLINK_RECORD_LAUNCHED));
	}
	ASSERT_TRUE(log_says("/no/such/program"));
}

RULE(all_providers_of_a_process_learn_why_it_cannot_be_started)
{
	struct actor *clients[6];
	pid_t manager;

	for (int i = 0; i < ARRAY_SIZE(clients); i++)
		manifest_write(shared_printf("p%d", i),
			       "[provider]\nauthorities = p%d\nexec = /absent\nprocess = all\n"
			       PATIENT, i);
	manager = daemon_start();
	kill(manager, SIGSTOP);
	for (int i = 0; i < ARRAY_SIZE(clients); i++)
		clients[i] = waiting(actor_start(ROOT), shared_printf("p%d", i), PROVLINK_STABLE);
	kill(manager, SIGCONT);
	for (int i = 0; i < ARRAY_SIZE(clients); i++)
		ASSERT_EQ(ENOENT, await_event(clients[i], PROVLINK_EVENT_FAILED)->failure.code);
}

RULE(a_host_that_does_not_publish_in_time_is_killed_with_its_children)
{
	struct provlink_failure why;
	pid_t group;

	manifest_write("db", "[provider]\nauthorities = db\nexec = sh -c 'sleep 1000; exit'\n%s",
		       "publish-timeout = 300ms");
	daemon_start();
	ASSERT_EQ(-EHOSTDOWN, refusal("db", &why));
	ASSERT_EQ(PROVLINK_FAILURE_TIMEOUT, why.reason);
	group = record_find(viewer(), PROVLINK_RECORD_LAUNCHED, 0)->host.pid;
	ASSERT_TRUE(EVENTUALLY(kill(-group, 0)));
}

RULE(a_host_that_is_killed_before_it_publishes_is_started_again_and_its_waiters_are_served)
{
	struct actor *stable, *unstable;

	manifest_scripted("db", "gate publish=db", PATIENT);
	daemon_start();
	gate_shut();
	stable = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	unstable = sleeper_start(ROOT, "db", PROVLINK_UNSTABLE);
	for (int i = 1; i <= 3; i++)
		kill(nth_host(i), SIGKILL);
	nth_host(4);
	gate_open();
	ASSERT_EQ(0, sleeper_finish(stable));
	ASSERT_EQ(0, sleeper_finish(unstable));
	ASSERT_EQ(nth_host(4), visit("db", ""));
}

RULE(a_launch_is_given_up_after_four_starts_and_locked_out_until_a_reset)
{
	struct actor *client = actor_start(ROOT);
	struct provlink_failure why;

	manifest_scripted("db", "exit=7", PATIENT);
	daemon_start();
	ASSERT_EQ(-EHOSTDOWN, do_acquire(client, "db", PROVLINK_STABLE));
	ASSERT_EQ(4, starts());
	ASSERT_TRUE(log_says("host db[%d] exited with status 7", nth_host(4)));

	manifest_scripted("db", "publish=db", PATIENT);
	ASSERT_EQ(-EHOSTDOWN, refusal("db", &why));
	ASSERT_EQ(PROVLINK_FAILURE_DIED, why.reason);
	ASSERT_EQ(7, WEXITSTATUS(why.code));
	ASSERT_EQ(4, starts());
	ASSERT_STREQ("", daemon_reload());
	ASSERT_EQ(0, provlink_reset(own_link(), "db"));
	ASSERT_GT(visit("db", ""), 0);
}

RULE(the_lockout_ends_by_itself)
{
	manifest_write("db", "[provider]\nauthorities = db\nexec = %s\nfailure-timeout = 100ms",
		       case_path("late"));
	daemon_start();
	ASSERT_EQ(-EHOSTDOWN, visit("db", ""));
	write_file("late", 0755, shared_printf("#!/bin/sh\nexec %s %s publish=db\n",
					       program_path("scripted_host"), case_path("")));
	ASSERT_TRUE(EVENTUALLY(visit("db", "") > 0));
}

RULE(with_kill_waiters_stable_waiters_are_killed_and_the_others_told)
{
	struct actor *stable, *unstable;

	manifest_scripted("db", "gate exit=1", PATIENT "kill-waiters = yes");
	daemon_start();
	gate_shut();
	stable = sleeper_start(ROOT, "db", PROVLINK_STABLE);
	unstable = sleeper_start(ROOT, "db", PROVLINK_UNSTABLE);
	gate_open();
	ASSERT_EQ(-EHOSTDOWN, sleeper_finish(unstable));
	ASSERT_TRUE(actor_was_killed(stable));
}

static const char *complaint_of_the_command(uid_t uid, const char *name)
{
	struct actor *command = actor_start(uid);
	const char *file = case_path(shared_printf("%s.err", name));
	long fd = actor_syscall(command, SYS_creat, (long)file, 0644);

	MUST(actor_syscall(command, SYS_dup2, fd, STDERR_FILENO) == STDERR_FILENO);
	MUST(!actor_exec(command,
			 (const char *[]){ program_path("provlink"), "watch", name, NULL }));
	MUST(WEXITSTATUS(actor_wait(command)) == 1);
	return file_read("%s", file);
}

RULE(unknown_forbidden_disabled_and_crashing_providers_are_told_apart)
{
	static const struct {
		const char *name;
		int error;
		const char *words;
	} cases[] = {
		{ "unknown", -ENOENT, "no such provider" },
		{ "private", -EACCES, "not permitted" },
		{ "off", -ENXIO, "disabled" },
		{ "flaky", -EHOSTDOWN, "crashing" },
	};
	struct provlink_failure why;

	manifest_scripted("private", "publish=private", PATIENT);
	manifest_scripted("off", "publish=off", PATIENT "exported = yes\nenabled = no");
	manifest_scripted("flaky", "publish=flaky", PATIENT "exported = yes");
	daemon_start();
	for (int i = 0; i < 5; i++)
		ASSERT_EQ(-EOWNERDEAD, visit("flaky", "exit=1"));
	ASSERT_EQ(-EHOSTDOWN, refusal("flaky", &why));
	ASSERT_EQ(PROVLINK_FAILURE_CRASHES, why.reason);

	for (int i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *complaint = complaint_of_the_command(USER1, cases[i].name);

		for (int other = 0; other < ARRAY_SIZE(cases); other++)
			ASSERT_EQ(other == i, !!strstr(complaint, cases[other].words))
				TH_LOG("%s", complaint);
		ASSERT_EQ(0, seteuid(USER1));
		EXPECT_EQ(cases[i].error, refusal(cases[i].name, &why));
		ASSERT_EQ(0, seteuid(ROOT));
	}
	ASSERT_EQ(5, starts());
}

RULE(a_launch_that_waits_on_itself_fails_at_once_and_names_the_cycle)
{
	struct provlink_failure why;

	manifest_scripted("hen", "acquire=egg publish=hen", PATIENT);
	manifest_scripted("egg", "acquire=hen publish=egg", PATIENT);
	daemon_start();
	ASSERT_EQ(-EDEADLK, refusal("hen", &why));
	ASSERT_EQ(PROVLINK_FAILURE_CYCLE, why.reason);
	ASSERT_TRUE(strstr(why.detail, "hen") && strstr(why.detail, "egg"));
	ASSERT_TRUE(log_says("%s", why.detail));
}

RULE(a_forced_stop_kills_the_host_with_its_cascade_and_relaunches_nothing)
{
	struct actor *stable, *unstable;

	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start();
	stable = client_start(ROOT, "db", PROVLINK_STABLE);
	unstable = client_start(ROOT, "db", PROVLINK_EXTERNAL);
	ASSERT_GE(do_retire_named(viewer(), "db", PROVLINK_RETIRE_FORCE), 0);
	ASSERT_TRUE(actor_was_killed(stable));
	ASSERT_TRUE(process_ends(nth_host(1)));
	daemon_catch_up();
	ASSERT_TRUE(actor_is_alive(unstable));
	ASSERT_EQ(1, records_count(viewer(), PROVLINK_RECORD_LAUNCHED));
}

static long report(struct actor *client)
{
	return actor_ioctl(client, PROVLINK_IOC_REPORT,
			   &RAW(report, .connection = client->connection));
}

RULE(a_host_that_hangs_is_reported_killed_and_relaunched_and_its_client_recovers)
{
	const struct provlink_message hang = { "hang", strlen("hang") };
	struct provlink_connection *connection;
	struct actor *caller, *stable;

	manifest_scripted("db", "publish=db", PATIENT "not-responding-timeout = 50ms");
	daemon_start();
	stable = client_start(ROOT, "db", PROVLINK_STABLE);
	caller = client_start(ROOT, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, provlink_acquire(own_link(), "db", PROVLINK_UNSTABLE, &connection));
	kill(nth_host(1), SIGSTOP);
	ASSERT_TRUE(EVENTUALLY(strstr(file_read("/proc/%d/status", nth_host(1)), "(stopped)")));
	begin_call(caller, caller->connection, "");

	ASSERT_EQ(0, provlink_report_not_responding(connection));
	ASSERT_EQ(-EOWNERDEAD, actor_finish(caller, NULL));
	ASSERT_EQ(-EOWNERDEAD, provlink_transact(connection, &hang, NULL, NULL));
	ASSERT_TRUE(actor_was_killed(stable));
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(2, starts());
	ASSERT_TRUE(log_says("db: pid %d is reported as not responding", nth_host(1)));
}

RULE(a_false_report_or_that_of_another_user_kills_nothing)
{
	struct actor *owner, *other;

	manifest_scripted("db", "publish=db",
			  PATIENT "not-responding-timeout = 10ms\nuser = user1\nexported = yes");
	daemon_start();
	owner = client_start(USER1, "db", PROVLINK_STABLE);
	other = client_start(USER2, "db", PROVLINK_UNSTABLE);
	ASSERT_EQ(0, report(owner));

	kill(nth_host(1), SIGSTOP);
	ASSERT_TRUE(EVENTUALLY(strstr(file_read("/proc/%d/status", nth_host(1)), "(stopped)")));
	begin_call(owner, owner->connection, "");
	usleep(30000);
	ASSERT_EQ(0, report(other));
	ASSERT_TRUE(log_says("(pid %d, uid %d)", other->pid, USER2));
	ASSERT_EQ(PROVLINK_STATE_PUBLISHED, link_state(other));
	ASSERT_TRUE(process_runs(nth_host(1)));
}

TEST_HARNESS_MAIN
