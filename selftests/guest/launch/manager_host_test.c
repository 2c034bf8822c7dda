// SPDX-License-Identifier: GPL-2.0-only
/* What a host that the manager starts is given, and how it is ended. */
#include <dirent.h>
#include <grp.h>
#include <pwd.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "daemon.h"
#include "rule.h"

#define HOST_PATH "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

/* With a space for each NUL. */
static const char *environment_of(pid_t pid)
{
	static char text[1024];
	int fd = open(shared_printf("/proc/%d/environ", pid), O_RDONLY);
	ssize_t length = read(fd, text, sizeof(text) - 1);

	MUST(length > 0 && !close(fd));
	for (ssize_t i = 0; i < length; i++)
		text[i] = text[i] ?: ' ';
	return text;
}

static int count_entries(const char *path)
{
	struct dirent **entries;

	return scandir(path, &entries, NULL, NULL) - 2;
}

static void be_untidy(void)
{
	const gid_t group = USER3;
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	for (int number = 1; number < NSIG; number++)
		signal(number, SIG_IGN);
	setenv("SECRET", "1", true);
	umask(0);
	MUST(dup2(open("/etc/passwd", O_RDONLY), 77) == 77 && !setgroups(1, &group));
	MUST(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 200, 300 }));
	MUST(!file_write("/proc/self/oom_score_adj", "-900"));
	close(STDIN_FILENO);
	close(STDOUT_FILENO);
}

RULE(a_host_has_its_user_and_groups_and_nothing_of_the_manager)
{
	struct rlimit files;
	char link[64] = "";
	pid_t host;

	manifest_write("db", "[provider]\nauthorities = db\nexec = sleep 1000\nuser = user1\n"
		       PATIENT);
	daemon_start_with((struct daemon_options){ be_untidy });
	sleeper_start(ROOT, "db", PROVLINK_UNSTABLE);
	ASSERT_TRUE(EVENTUALLY(host = look_at_provider(viewer(), "db")->host.pid));
	ASSERT_TRUE(EVENTUALLY(strstr(file_read("/proc/%d/status", host),
				      "sleep\nUmask:\t0022\nState:\tS")));

	ASSERT_TRUE(status_has(host, "Uid:\t1001\t1001\t1001\t1001\n"));
	ASSERT_TRUE(status_has(host, "Gid:\t1001\t1001\t1001\t1001\n"));
	ASSERT_TRUE(status_has(host, "Groups:\t50 1001 "));
	ASSERT_TRUE(status_has(host, "CapPrm:\t0000000000000000\n"));
	ASSERT_TRUE(status_has(host, "SigBlk:\t0000000000000000\nSigIgn:\t0000000000000000\n"));
	ASSERT_STREQ(shared_printf("PATH=" HOST_PATH " HOME=%s USER=user1 LOGNAME=user1 %s",
				   getpwuid(USER1)->pw_dir, "PROVLINK_AUTHORITIES=db "),
		     environment_of(host));
	ASSERT_EQ(host, getsid(host));
	ASSERT_STREQ("0\n", file_read("/proc/%d/oom_score_adj", host));
	ASSERT_EQ(0, prlimit(host, RLIMIT_NOFILE, NULL, &files));
	ASSERT_EQ(200, files.rlim_cur);
	ASSERT_EQ(1, readlink(shared_printf("/proc/%d/cwd", host), link, sizeof(link) - 1));
	ASSERT_GT(readlink(shared_printf("/proc/%d/fd/0", host), link, sizeof(link) - 1), 0);
	ASSERT_STREQ("/dev/null", link);
	ASSERT_EQ(3, count_entries(shared_printf("/proc/%d/fd", host)));
}

RULE(a_uid_without_an_account_gets_no_group_of_consequence)
{
	manifest_scripted("db", "publish=db", PATIENT "user = 4242");
	daemon_start_with((struct daemon_options){ be_untidy });
	ASSERT_TRUE(status_has(visit("db", ""), "Gid:\t65534\t65534\t65534\t65534\n"));
	ASSERT_TRUE(status_has(nth_host(1), "Groups:\t "));
}

RULE(each_user_gets_their_own_instance_and_cannot_reach_that_of_another)
{
	struct actor *one, *two;
	const struct provlink_provider_entry *provider;
	struct entries all;

	manifest_scripted("notes", "publish=notes", PATIENT "scope = user");
	daemon_start();
	one = client_start(USER1, "notes", PROVLINK_STABLE);
	two = actor_start(USER2);
	ASSERT_EQ(-EACCES, do_acquire_with(one, RAW(acquire, .name = raw_name_of(USER2, "notes"))));
	holding(two, "notes", PROVLINK_STABLE);
	ASSERT_EQ(2, starts());
	ASSERT_TRUE(status_has(nth_host(1), "Uid:\t1001\t"));
	ASSERT_TRUE(status_has(nth_host(2), "Uid:\t1002\t"));

	for (all = look_at_all(two, 0); (provider = entries_next(&all, PROVLINK_ENTRY_PROVIDER));)
		ASSERT_NE(USER1, provider->uid);
	ASSERT_EQ(-EACCES, do_acquire_with(two, RAW(acquire, .name = raw_name_of(USER1, "notes"))));
	ASSERT_EQ(-EACCES, actor_ioctl(two, PROVLINK_IOC_RETIRE,
				       &RAW(retire, PROVLINK_RETIRE_FORCE,
					    .name = raw_name_of(USER1, "notes"))));
	host_start(USER3, "notes", EXPORTED);
	ASSERT_EQ(nth_host(1), visit("user1@notes", ""));

	kill(nth_host(2), SIGKILL);
	ASSERT_TRUE(actor_was_killed(two));
	ASSERT_TRUE(actor_is_alive(one));
}

RULE(the_instance_of_a_user_is_retired_when_it_is_idle)
{
	manifest_scripted("notes", "publish=notes", PATIENT "scope = user\nidle-timeout = 10ms");
	daemon_start();
	ASSERT_TRUE(process_ends(visit("user2@notes", "")));
	ASSERT_TRUE(log_says("1002@notes: retired for being idle"));
}

RULE(the_output_of_a_host_reaches_the_log_as_text)
{
	manifest_write("db", "[provider]\nauthorities = db\nuser = nobody\nexec = %s\n" PATIENT,
		       "sh -c 'echo out; echo err >/dev/stderr; printf \"\\033[2Ja\\rb\"; exit 1'");
	daemon_start();
	ASSERT_EQ(-EHOSTDOWN, visit("db", ""));
	ASSERT_TRUE(log_says("db[%d]: out\n",
			     record_find(viewer(), PROVLINK_RECORD_LAUNCHED, 0)->host.pid));
	ASSERT_TRUE(log_says("]: err\n"));
	ASSERT_TRUE(log_says("]: \\x1b[2Ja\\rb\n"));
}

RULE(a_host_can_write_any_amount_while_there_is_no_manager)
{
	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start();
	ASSERT_GT(visit("db", ""), 0);
	daemon_kill(SIGKILL);
	ASSERT_EQ(nth_host(1), visit("db", "flood"));
	ASSERT_EQ(nth_host(1), visit("db", "say=still here"));
	ASSERT_TRUE(log_says("db[%d]: still here\n", nth_host(1)));
}

static void log_to_a_closed_pipe(void)
{
	int ends[2];

	MUST(!pipe(ends) && !close(ends[0]) && dup2(ends[1], STDERR_FILENO) >= 0);
}

RULE(a_log_that_nobody_reads_any_more_harms_neither_manager_nor_host)
{
	manifest_scripted("db", "say=hello publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ log_to_a_closed_pipe });
	ASSERT_GT(visit("db", "flood"), 0);
	daemon_catch_up();
	ASSERT_EQ(0, daemon_kill(SIGTERM));
	ASSERT_EQ(nth_host(1), visit("db", "flood"));
}

/* The one that writes to this case's log, or 0. */
static pid_t relay_pid(void)
{
	DIR *proc = opendir("/proc");
	struct stat log, its;
	struct dirent *entry;
	pid_t found = 0;

	MUST(!stat(case_path("log"), &log));
	while (!found && (entry = readdir(proc))) {
		char path[300];

		snprintf(path, sizeof(path), "/proc/%s/fd/2", entry->d_name);
		if (!stat(path, &its) && its.st_ino == log.st_ino && its.st_dev == log.st_dev &&
		    !strcmp(file_read("/proc/%s/comm", entry->d_name) ?: "", "provlink-relay\n"))
			found = strtol(entry->d_name, NULL, 10);
	}
	closedir(proc);
	return found;
}

RULE(a_relay_is_replaced_if_it_dies_and_ends_with_the_manager_and_its_last_host)
{
	pid_t relay;

	manifest_scripted("old", "publish=old", PATIENT);
	manifest_scripted("new", "say=hello publish=new", PATIENT);
	daemon_start();
	ASSERT_GT(visit("old", ""), 0);
	ASSERT_TRUE(EVENTUALLY(relay = relay_pid()));
	kill(relay, SIGKILL);
	ASSERT_TRUE(log_says("starting another"));
	ASSERT_EQ(nth_host(1), visit("old", "say=lost"));
	ASSERT_GT(visit("new", ""), 0);
	ASSERT_TRUE(log_says("new[%d]: hello", nth_host(2)));

	relay = relay_pid();
	daemon_kill(SIGTERM);
	ASSERT_TRUE(process_runs(relay));
	kill(nth_host(2), SIGKILL);
	ASSERT_TRUE(process_ends(relay));
}

static void retire(const char *name)
{
	MUST(do_retire_named(viewer(), name, PROVLINK_RETIRE_NOW) == PROVLINK_STATE_RETIRED);
}

RULE(a_host_whose_provider_was_stopped_gets_sigterm_even_if_it_is_suspended)
{
	manifest_scripted("db", "publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "1h" });
	ASSERT_GT(visit("db", ""), 0);
	kill(nth_host(1), SIGSTOP);
	retire("db");
	ASSERT_TRUE(log_says("host db[%d] was killed by SIGTERM", nth_host(1)));
}

RULE(a_host_that_ignores_sigterm_is_killed_later_and_only_then_replaced)
{
	uint64_t began;

	manifest_scripted("db", "ignore-sigterm lock publish=db", PATIENT);
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "200ms" });
	ASSERT_GT(visit("db", ""), 0);
	began = clock_ns();
	retire("db");
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_GE(clock_ns() - began, 200 * MILLISECOND);
	ASSERT_EQ(2, starts());
	ASSERT_TRUE(log_says("host db[%d] was killed by SIGKILL", nth_host(1)));
}

RULE(a_program_that_a_wrapper_runs_is_ended_too_before_it_is_replaced)
{
	manifest_write("db", "[provider]\nauthorities = db\nexec = sh -c '%s %s %s; exit'\n"
		       PATIENT, program_path("scripted_host"), case_path(""),
		       "ignore-sigterm lock publish=db");
	daemon_start_with((struct daemon_options){ NULL, "--kill-timeout", "200ms" });
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_NE(nth_host(1), getsid(nth_host(1)));
	retire("db");
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_FALSE(process_runs(nth_host(1)));
	ASSERT_EQ(2, starts());
}

RULE(a_host_that_has_lost_its_launch_is_ended_after_a_grace)
{
	uint64_t began;

	manifest_scripted("db", "hang", PATIENT);
	daemon_start();
	sleeper_start(ROOT, "db", PROVLINK_UNSTABLE);
	nth_host(1);
	manifest_scripted("db", "hang", "publish-timeout = 200ms\nenabled = no");
	began = clock_ns();
	ASSERT_STREQ("", daemon_reload());
	ASSERT_TRUE(process_ends(nth_host(1)));
	ASSERT_GE(clock_ns() - began, 200 * MILLISECOND);
}

static bool sleeps_undisturbed(pid_t pid)
{
	long before = number_after(file_read("/proc/%d/status", pid), "voluntary_ctxt_switches:");
	const char *status;

	usleep(300000);
	status = file_read("/proc/%d/status", pid);
	return strstr(status, "State:\tS") &&
	       number_after(status, "voluntary_ctxt_switches:") == before;
}

RULE(the_manager_sleeps_when_idle_and_keeps_nothing_of_hosts_that_are_gone)
{
	const char *descriptors;
	int before;
	pid_t manager;

	manifest_scripted("db", "publish=db", PATIENT "idle-timeout = 1h");
	manager = daemon_start();
	descriptors = shared_printf("/proc/%d/fd", manager);
	daemon_catch_up();
	before = count_entries(descriptors);
	ASSERT_EQ(-EOWNERDEAD, visit("db", "exit=0"));
	ASSERT_GT(visit("db", ""), 0);
	ASSERT_TRUE(EVENTUALLY(sleeps_undisturbed(manager)));
	ASSERT_EQ(before + 1, count_entries(descriptors));
	ASSERT_EQ(NULL, file_read("/proc/%d/status", nth_host(1)));
}

TEST_HARNESS_MAIN
