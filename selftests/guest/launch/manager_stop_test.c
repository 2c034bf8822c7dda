// SPDX-License-Identifier: GPL-2.0-only
/* How the manager stops a host, and ends what a dead host left running. */
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "common/manager_calls.h"
#include "daemon.h"
#include "rule.h"

/* Launches the provider and retires it. Returns the id of its host. */
static uint64_t start_and_retire(const char *name)
{
	uint64_t host;

	MUST(visit(name, "") > 0);
	host = look_at_provider(viewer(), name)->host.id;
	MUST(do_retire_named(viewer(), name, PROVLINK_RETIRE_NOW) == PROVLINK_STATE_RETIRED);
	return host;
}

RULE(a_host_gets_the_stop_signal_of_its_manifest_also_from_a_later_manager)
{
	uint64_t host;

	manifest_scripted("db", "publish=db", PATIENT "stop-signal = int\nstop-timeout = 1h");
	daemon_start();
	host = start_and_retire("db");
	ASSERT_TRUE(log_says("host db[%d] was killed by SIGINT", nth_host(1)));
	ASSERT_EQ(0, daemon_ask(MANAGER_CALL_WAS_KILLED, host));

	manifest_scripted("db", "ignore-sigterm publish=db", PATIENT "stop-signal = USR1");
	daemon_reload();
	ASSERT_GT(visit("db", ""), 0);
	daemon_kill(SIGKILL);
	start_and_retire("db");
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "1h" });
	ASSERT_TRUE(process_ends(nth_host(2)));
}

RULE(the_stop_timeout_of_a_manifest_overrides_the_default_and_a_kill_is_reported)
{
	uint64_t slow, quick, began;

	manifest_scripted("slow", "ignore-sigterm publish=slow", PATIENT "stop-timeout = 1h");
	manifest_scripted("quick", "ignore-sigterm publish=quick", PATIENT "stop-timeout = 300ms");
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "0" });
	slow = start_and_retire("slow");
	began = clock_ns();
	quick = start_and_retire("quick");
	ASSERT_TRUE(process_ends(nth_host(2)));
	ASSERT_GE(clock_ns() - began, 300 * MILLISECOND);
	ASSERT_TRUE(log_says("quick[%d]: SIGTERM did not end it within 300 ms", nth_host(2)));
	ASSERT_EQ(1, daemon_ask(MANAGER_CALL_WAS_KILLED, quick));
	ASSERT_TRUE(process_runs(nth_host(1)));
	ASSERT_EQ(3600000, daemon_ask(MANAGER_CALL_STOP_TIMEOUT, slow));
}

/* A successor gives up if a leftover still has the lock, and would be started again. */
static bool worker_ends_before_the_successor(void)
{
	int before = starts();
	pid_t worker = last_worker();

	return visit("db", "") > 0 && starts() == before + 1 && !process_runs(worker);
}

RULE(what_a_dead_host_left_running_ends_at_once_even_in_another_session)
{
	pid_t other;

	manifest_scripted("other", "daemonize publish=other", PATIENT);
	manifest_scripted("db", "lock ignore-sigterm daemonize publish=db",
			  PATIENT "stop-timeout = 1h");
	daemon_start();
	ASSERT_GT(visit("other", ""), 0);
	other = last_worker();

	kill(visit("db", ""), SIGKILL);
	ASSERT_TRUE(process_ends(last_worker()));
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_TRUE(worker_ends_before_the_successor());
	ASSERT_TRUE(process_runs(other));
	kill(other, SIGKILL);
}

RULE(what_a_stopped_host_left_running_does_not_get_the_stop_timeout)
{
	manifest_scripted("db", "lock daemonize publish=db", PATIENT "stop-timeout = 1h");
	daemon_start();
	start_and_retire("db");
	ASSERT_TRUE(worker_ends_before_the_successor());
}

RULE(a_later_manager_ends_what_a_host_left_whether_it_died_before_or_after_the_restart)
{
	manifest_scripted("db", "lock daemonize publish=db", PATIENT);
	daemon_start();
	ASSERT_GT(visit("db", ""), 0);
	daemon_catch_up();
	daemon_kill(SIGKILL);
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	daemon_start();
	ASSERT_TRUE(worker_ends_before_the_successor());

	daemon_kill(SIGTERM);
	daemon_start();
	daemon_catch_up();
	ASSERT_TRUE(process_runs(last_worker()));
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_TRUE(worker_ends_before_the_successor());
}

RULE(a_later_manager_spares_the_workers_of_a_live_host_that_has_left_its_cgroup)
{
	manifest_scripted("db", "lock daemonize publish=db", PATIENT);
	daemon_start();
	ASSERT_GT(visit("db", ""), 0);
	daemon_catch_up();
	ASSERT_EQ(0, file_write("/sys/fs/cgroup/cgroup.procs", "%d", nth_host(1)));
	daemon_kill(SIGKILL);
	daemon_start();
	daemon_catch_up();
	ASSERT_TRUE(process_runs(last_worker()));
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_TRUE(worker_ends_before_the_successor());
}

static void hide_cgroups(void)
{
	own_mounts();
	MUST(!mount("none", "/sys/fs/cgroup", "tmpfs", 0, NULL));
}

RULE(without_cgroups_what_a_dead_host_left_in_its_session_ends)
{
	manifest_scripted("db", "lock fork publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ hide_cgroups });
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_EQ(NULL, strstr(file_read("/proc/%d/cgroup", nth_host(1)), "provlinkd.hosts"));
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_TRUE(worker_ends_before_the_successor());
}

RULE(a_program_that_outlives_its_wrapper_goes_on_serving_until_it_dies_itself)
{
	struct actor *client;
	pid_t wrapper;

	manifest_write("db", "[provider]\nauthorities = db\nexec = sh -c '%s %s %s; exit'\n"
		       PATIENT, program_path("scripted_host"), case_path(""), "fork publish=db");
	daemon_start();
	client = client_start(ROOT, "db", PROVLINK_STABLE);
	wrapper = getsid(nth_host(1));
	kill(wrapper, SIGKILL);
	ASSERT_TRUE(log_says("host db[%d] was killed by SIGKILL", wrapper));
	daemon_catch_up();
	daemon_kill(SIGKILL);
	daemon_start();
	daemon_catch_up();
	ASSERT_EQ(nth_host(1), visit("db", ""));
	ASSERT_TRUE(actor_is_alive(client));

	kill(nth_host(1), SIGKILL);
	ASSERT_TRUE(process_ends(last_worker()));
}

/* The process that the test knows as the daemon stays outside, and waits. */
static void be_init_of_a_container(void)
{
	pid_t init;

	own_mounts();
	MUST(!unshare(CLONE_NEWPID));
	init = fork();
	MUST(init >= 0);
	if (init)
		_exit(waitpid(init, NULL, 0) != init);
	MUST(!prctl(PR_SET_PDEATHSIG, SIGKILL) && !mount("proc", "/proc", "proc", 0, NULL));
}

static pid_t parent_of(pid_t pid)
{
	return number_after(file_read("/proc/%d/status", pid), "PPid:");
}

RULE(as_pid_1_the_manager_reaps_orphans)
{
	const char *orphan;
	pid_t manager;

	manifest_scripted("db", "daemonize publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ be_init_of_a_container });
	ASSERT_GT(visit("db", ""), 0);
	manager = parent_of(look_at_provider(viewer(), "db")->host.pid);
	orphan = shared_printf("/proc/%d/root/proc/%d", manager, last_worker());
	ASSERT_EQ(1, number_after(file_read("%s/status", orphan), "PPid:"));

	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=3"));
	ASSERT_TRUE(EVENTUALLY(!file_read("%s/status", orphan)));
	ASSERT_TRUE(log_says("exited with status 3"));
	kill(manager, SIGTERM);
	ASSERT_TRUE(process_ends(manager));
}

TEST_HARNESS_MAIN
