// SPDX-License-Identifier: GPL-2.0-only
/* A host keeps the manager's restrictions, and gets nothing that the manager or another host has. */
#include <linux/capability.h>
#include <linux/ioprio.h>
#include <linux/kcmp.h>
#include <linux/keyctl.h>
#include <linux/securebits.h>
#include <sys/ioctl.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "daemon.h"
#include "rule.h"

/* Starts "one" as user1 and then "two" as user2, and returns the manager's pid. */
static pid_t start_two_hosts(void (*prepare)(void))
{
	pid_t manager;

	manifest_scripted("one", "publish=one", PATIENT "user = user1");
	manifest_scripted("two", "publish=two", PATIENT "user = user2");
	manager = daemon_start_with((struct daemon_options){ prepare });
	MUST(visit("one", "") > 0 && visit("two", "") > 0);
	return manager;
}

static void have_a_key(void)
{
	MUST(syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL) > 0);
	MUST(syscall(SYS_add_key, "user", "root-key", "x", 1, KEY_SPEC_SESSION_KEYRING) > 0);
}

static bool key_is(const char *provider, const char *key, const char *state)
{
	long host = visit(provider, shared_printf("read-key=%s", key));

	return log_says("%s[%ld]: %s is %s\n", provider, host, key, state);
}

RULE(a_host_reads_its_own_keys_and_none_of_the_manager_or_of_another_user)
{
	start_two_hosts(have_a_key);
	ASSERT_GT(visit("one", "add-key=session-key"), 0);
	ASSERT_GT(visit("one", "add-user-key=user-key"), 0);
	ASSERT_TRUE(key_is("one", "session-key", "read"));
	ASSERT_TRUE(key_is("one", "user-key", "read"));
	ASSERT_TRUE(key_is("two", "session-key", "hidden"));
	ASSERT_TRUE(key_is("two", "user-key", "hidden"));
	ASSERT_TRUE(key_is("one", "root-key", "hidden"));
}

RULE(a_user_whose_key_quota_is_used_up_still_gets_a_host_with_a_keyring_of_its_own)
{
	setting_set("/proc/sys/kernel/keys/maxkeys", "1");
	start_two_hosts(have_a_key);
	manifest_scripted("more", "publish=more", PATIENT "user = user1");
	ASSERT_STREQ("", daemon_reload());
	ASSERT_TRUE(key_is("more", "root-key", "hidden"));
}

static void have_a_terminal(void)
{
	int master = posix_openpt(O_RDWR | O_NOCTTY), terminal;

	MUST(master >= 0 && !unlockpt(master) && setsid() > 0);
	terminal = open(ptsname(master), O_RDWR);
	MUST(terminal >= 0 && dup2(terminal, 0) == 0 && dup2(terminal, 1) == 1);
}

static int terminal_of(pid_t pid)
{
	int device = -1;

	MUST(sscanf(strrchr(file_read("/proc/%d/stat", pid), ')'), ") %*c %*d %*d %*d %d",
		    &device) == 1);
	return device;
}

static bool share_a_standard_descriptor(pid_t a, pid_t b)
{
	for (int i = 0; i < 9; i++) {
		long order = syscall(SYS_kcmp, a, b, KCMP_FILE, i / 3, i % 3);

		MUST(order >= 0);
		if (!order)
			return true;
	}
	return false;
}

static struct stat descriptor_of(pid_t pid, int fd)
{
	struct stat st;

	MUST(!stat(shared_printf("/proc/%d/fd/%d", pid, fd), &st));
	return st;
}

RULE(hosts_share_no_descriptor_pipe_or_terminal_with_each_other_or_the_manager)
{
	pid_t manager = start_two_hosts(have_a_terminal), one = nth_host(1), two = nth_host(2);

	ASSERT_FALSE(share_a_standard_descriptor(one, two));
	ASSERT_FALSE(share_a_standard_descriptor(one, manager));
	ASSERT_NE(descriptor_of(one, 2).st_ino, descriptor_of(two, 2).st_ino);
	ASSERT_EQ(S_IFIFO | 0600, descriptor_of(one, 2).st_mode);
	ASSERT_NE(0, terminal_of(manager));
	ASSERT_EQ(0, terminal_of(one));
	ASSERT_EQ(one, getpgid(one));
}

static void close_standard_descriptors(void)
{
	for (int fd = 0; fd < 3; fd++)
		close(fd);
}

RULE(no_descriptor_of_the_manager_takes_the_place_of_a_closed_standard_one)
{
	pid_t manager = start_two_hosts(close_standard_descriptors);

	for (int fd = 0; fd < 3; fd++) {
		ASSERT_TRUE(S_ISDIR(descriptor_of(manager, fd).st_mode));
		ASSERT_EQ(fd ? S_IFIFO : S_IFCHR, descriptor_of(nth_host(1), fd).st_mode & S_IFMT);
	}
	ASSERT_EQ(nth_host(1), visit("one", "flood"));
	ASSERT_STREQ("", daemon_reload());
}

static void set_io_priority(int class)
{
	MUST(!syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_PRIO_VALUE(class, 0)));
}

static int io_class_of(pid_t pid)
{
	return IOPRIO_PRIO_CLASS(syscall(SYS_ioprio_get, IOPRIO_WHO_PROCESS, pid));
}

static void have_advantages(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[2];

	MUST(!syscall(SYS_capget, &header, sets));
	sets[0].inheritable = sets[0].permitted;
	MUST(!syscall(SYS_capset, &header, sets));
	MUST(!prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_SYS_PTRACE, 0, 0));
	MUST(!prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP | SECBIT_NO_SETUID_FIXUP_LOCKED));
	MUST(!setpriority(PRIO_PROCESS, 0, -10) && personality(ADDR_NO_RANDOMIZE) >= 0);
	MUST(!sched_setscheduler(0, SCHED_RR, &(struct sched_param){ 1 }));
	set_io_priority(IOPRIO_CLASS_RT);
}

RULE(a_host_gets_no_capability_or_priority_that_the_manager_was_given)
{
	pid_t manager = start_two_hosts(have_advantages), host = nth_host(1);

	ASSERT_TRUE(status_has(host, "CapInh:\t0000000000000000\nCapPrm:\t0000000000000000\n"));
	ASSERT_TRUE(status_has(host, "CapAmb:\t0000000000000000\n"));
	ASSERT_EQ(SCHED_OTHER, sched_getscheduler(host));
	ASSERT_EQ(0, getpriority(PRIO_PROCESS, host));
	ASSERT_NE(IOPRIO_CLASS_RT, io_class_of(host));
	ASSERT_STREQ("00000000\n", file_read("/proc/%d/personality", host));
	ASSERT_EQ(SCHED_RR, sched_getscheduler(manager) & ~SCHED_RESET_ON_FORK);
}

static void have_restrictions(void)
{
	cpu_set_t first = {};

	CPU_SET(0, &first);
	MUST(!sched_setaffinity(0, sizeof(first), &first) && !setpriority(PRIO_PROCESS, 0, 5));
	MUST(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	MUST(!setrlimit(RLIMIT_NPROC, &(struct rlimit){ 400, 500 }));
	set_io_priority(IOPRIO_CLASS_IDLE);
}

RULE(a_host_keeps_the_restrictions_that_the_manager_was_started_under)
{
	struct rlimit processes;
	pid_t host;

	start_two_hosts(have_restrictions);
	host = nth_host(1);
	ASSERT_TRUE(status_has(host, "Cpus_allowed_list:\t0\n"));
	ASSERT_TRUE(status_has(host, "NoNewPrivs:\t1\n"));
	ASSERT_EQ(5, getpriority(PRIO_PROCESS, host));
	ASSERT_EQ(IOPRIO_CLASS_IDLE, io_class_of(host));
	ASSERT_EQ(0, prlimit(host, RLIMIT_NPROC, NULL, &processes));
	ASSERT_EQ(500, processes.rlim_max);
}

TEST_HARNESS_MAIN
