// SPDX-License-Identifier: GPL-2.0-only
/* A death is noticed as soon as it is certain, and never while the host may yet live. */
#include <sys/mount.h>
#include <sys/ptrace.h>
#include <sys/stat.h>

#include "rule.h"
#include "scene.h"

/* The host has lived through something: it is not dead, and its real death is still noticed. */
static bool dies_only_now(struct actor *host, struct actor *client)
{
	MUST(actor_is_alive(client) && link_state(client) == PROVLINK_STATE_PUBLISHED);
	kill(host->pid, SIGKILL);
	return actor_was_killed(client);
}

static struct actor *dependant_of(struct actor *host)
{
	hosting(host, "db", 0);
	return client_start(ROOT, "db", PROVLINK_STABLE);
}

static long mask_signal(struct actor *actor, int how, int signal)
{
	const __u64 mask = 1ULL << (signal - 1);

	return actor_syscall(actor, SYS_rt_sigprocmask, how,
			     raw_address(shared_copy(&mask, sizeof(mask))), 0, sizeof(mask));
}

static long ignore_hangups(struct actor *me, void *unused)
{
	return signal(SIGHUP, SIG_IGN) == SIG_ERR;
}

RULE(these_kernels_allow_every_early_notice)
{
	struct provlink_ioc_version version = RAW(version);

	ASSERT_EQ(0, actor_ioctl(actor_self(), PROVLINK_IOC_VERSION, &version));
	EXPECT_EQ(PROVLINK_FEATURE_EARLY_SIGNAL | PROVLINK_FEATURE_EARLY_CORE |
		  PROVLINK_FEATURE_EARLY_EXIT, version.features);
}

RULE(a_signal_that_is_handled_or_ignored_is_no_death)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);
	const volatile int *caught;

	catch_signal(host, SIGTERM);
	caught = catch_signal(host, SIGSEGV);
	ASSERT_EQ(0, actor_run(host, ignore_hangups, NULL, 0));
	kill(host->pid, SIGTERM);
	kill(host->pid, SIGSEGV);
	kill(host->pid, SIGHUP);
	kill(host->pid, SIGWINCH);
	ASSERT_TRUE(EVENTUALLY(*caught == 2));
	EXPECT_TRUE(dies_only_now(host, client));
}

RULE(a_blocked_signal_is_no_death_until_it_is_unblocked)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);

	ASSERT_EQ(0, mask_signal(host, SIG_BLOCK, SIGTERM));
	ASSERT_EQ(0, mask_signal(host, SIG_BLOCK, SIGQUIT));
	kill(host->pid, SIGTERM);
	kill(host->pid, SIGQUIT);
	ASSERT_TRUE(actor_is_alive(host));
	ASSERT_TRUE(actor_is_alive(client));

	EXPECT_EQ(ACTOR_DIED, mask_signal(host, SIG_UNBLOCK, SIGTERM));
	EXPECT_TRUE(actor_was_killed(client));
	EXPECT_EQ(SIGTERM,
		  record_find(actor_self(), PROVLINK_RECORD_KILLED, client->pid)->host.code);
}

RULE(a_stop_is_no_death)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);
	int status;

	kill(host->pid, SIGTSTP);
	ASSERT_EQ(host->pid, waitpid(host->pid, &status, WUNTRACED));
	ASSERT_TRUE(actor_is_alive(client));
	kill(host->pid, SIGCONT);
	ASSERT_TRUE(actor_is_alive(host));
	stop_actor(host);
	EXPECT_TRUE(dies_only_now(host, client));
}

static bool stops_with(const struct actor *tracee, int signal)
{
	int status;

	return waitpid(tracee->pid, &status, 0) == tracee->pid && status == W_STOPCODE(signal);
}

RULE(a_signal_that_a_tracer_suppresses_is_no_death)
{
	static const int signals[] = { SIGTERM, SIGSEGV, SIGABRT };
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);

	ASSERT_EQ(0, ptrace(PTRACE_SEIZE, host->pid, 0, 0));
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		kill(host->pid, signals[i]);
		ASSERT_TRUE(stops_with(host, signals[i]));
		ASSERT_TRUE(actor_is_alive(client));
		ASSERT_EQ(0, ptrace(PTRACE_CONT, host->pid, 0, 0));
		ASSERT_TRUE(actor_is_alive(host));
	}
	begin_crash(host);
	ASSERT_TRUE(stops_with(host, SIGSEGV));
	ASSERT_TRUE(actor_is_alive(client));
	ASSERT_EQ(0, ptrace(PTRACE_CONT, host->pid, 0, SIGSEGV));
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(a_signal_that_a_containers_init_shrugs_off_is_no_death)
{
	static const int signals[] = { SIGTERM, SIGSEGV };
	struct actor *init = actor_start_with((struct actor_options){ ROOT, CLONE_NEWPID });
	struct actor *client = dependant_of(init);

	ASSERT_EQ(0, actor_syscall(init, SYS_kill, 1, SIGKILL));
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		kill(init->pid, signals[i]);
		/* Blocked, it is queued all the same, and gets as far as delivery. */
		ASSERT_EQ(0, mask_signal(init, SIG_BLOCK, signals[i]));
		kill(init->pid, signals[i]);
		ASSERT_EQ(0, mask_signal(init, SIG_UNBLOCK, signals[i]));
	}
	ASSERT_TRUE(actor_is_alive(client));
	begin_crash(init);
	EXPECT_TRUE(actor_was_killed(client));
}

RULE(the_exec_of_an_until_exit_host_is_no_death)
{
	struct actor *host = until_exit(actor_start(ROOT)), *client = dependant_of(host);

	exec_idle_program(host);
	EXPECT_TRUE(dies_only_now(host, client));
}

RULE(a_sibling_threads_exec_is_no_death)
{
	struct actor *host = until_exit(actor_start(ROOT)), *client = dependant_of(host);

	actor_thread(host);
	exec_idle_program(actor_thread(host));
	EXPECT_TRUE(dies_only_now(host, client));
}

RULE(an_exec_that_fails_is_no_death)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);

	ASSERT_EQ(-EACCES, actor_exec(host, (const char *[]){ "/", NULL }));
	EXPECT_TRUE(dies_only_now(host, client));
}

static int exit_or_crash(void *crash)
{
	return crash ? kill(getpid(), SIGSEGV) : 0;
}

/* Returns the wait status of a child that borrows the caller's memory. */
static int vfork_child(int (*function)(void *argument), void *argument)
{
	static char stack[1 << 16] __attribute__((aligned(16)));
	int status;

	MUST(waitpid(clone(function, stack + sizeof(stack), CLONE_VM | CLONE_VFORK | SIGCHLD,
			   argument), &status, 0) > 0);
	return status;
}

static long vfork_twice(struct actor *me, void *unused)
{
	return vfork_child(exit_or_crash, NULL) == 0 &&
	       WTERMSIG(vfork_child(exit_or_crash, me)) == SIGSEGV;
}

RULE(the_end_of_a_vfork_child_is_no_death)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);

	ASSERT_EQ(true, actor_run(host, vfork_twice, NULL, 0));
	EXPECT_TRUE(dies_only_now(host, client));
}

static int publish_and_exit(void *unused)
{
	struct actor me = { .fd = raw_open() };

	hosting(until_exit(&me), "db", 0);
	return 0;
}

RULE(a_host_whose_memory_outlives_it_is_dead_all_the_same)
{
	struct actor *root = actor_self();

	ASSERT_EQ(0, vfork_child(publish_and_exit, NULL));
	EXPECT_EQ(-ENOENT, state_of(root, "db"));
	EXPECT_EQ(1, records_count(root, PROVLINK_RECORD_DIED));
}

static bool cascades_during_core_dump(struct actor *host)
{
	struct actor *client = dependant_of(host);

	/* It never reads, so the dump cannot end. */
	setting_set("/proc/sys/kernel/core_pattern",
		    shared_printf("|%s until-hangup", program_path("stand_by")));
	MUST(!touch_memory(host, 1 << 20));
	begin_crash(host);
	return actor_was_killed(client) &&
	       EVENTUALLY(number_after(file_read("/proc/%d/status", host->pid),
				       "CoreDumping:") == 1);
}

RULE(dependants_are_killed_while_the_host_is_still_dumping_core)
{
	EXPECT_TRUE(cascades_during_core_dump(actor_start(ROOT)));
}

RULE(dependants_are_killed_while_a_host_with_threads_is_still_dumping_core)
{
	struct actor *host = actor_start(ROOT);

	actor_thread(host);
	EXPECT_TRUE(cascades_during_core_dump(host));
	EXPECT_EQ(SIGSEGV, record_find(actor_self(), PROVLINK_RECORD_KILLED, 0)->host.code);
}

RULE(dependants_are_killed_while_a_containers_init_is_still_dumping_core)
{
	const struct actor_options init = { ROOT, CLONE_NEWPID };

	EXPECT_TRUE(cascades_during_core_dump(actor_start_with(init)));
}

#define FREEZER		"freezer"
#define FROZEN		FREEZER "/provlink-test"

static void remove_freezer(const char *unused)
{
	MUST(EVENTUALLY(!rmdir(FROZEN)));
	MUST(!umount(FREEZER) && !rmdir(FREEZER));
}

RULE(dependants_are_killed_before_a_killed_host_has_run_at_all)
{
	struct actor *host = actor_start(ROOT), *client = dependant_of(host);

	/* The first version of the freezer holds even a process that has been killed. */
	ASSERT_EQ(0, mkdir(FREEZER, 0700));
	ASSERT_EQ(0, mount("freezer", FREEZER, "cgroup", 0, "freezer"));
	ASSERT_EQ(0, mkdir(FROZEN, 0700));
	undo_later(remove_freezer, NULL);
	ASSERT_EQ(0, file_write(FROZEN "/cgroup.procs", "%d", host->pid));
	setting_set(FROZEN "/freezer.state", "FROZEN");
	ASSERT_TRUE(EVENTUALLY(!strcmp(file_read(FROZEN "/freezer.state"), "FROZEN\n")));

	EXPECT_TRUE(dies_only_now(host, client));
	EXPECT_GT(number_after(file_read("/proc/%d/status", host->pid), "VmRSS:"), 0);
}

/* Whether most of an exiting host's memory is still there once the driver knows of its death. */
static bool exit_is_noticed_early(struct actor *host)
{
	const long size = 32 << 20;
	const char *cgroup = cgroup_enter(host);
	struct actor *root = actor_self();
	long in_use;

	MUST(!touch_memory(host, size));
	actor_begin_syscall(host, SYS_exit_group, 0);
	while (state_of(root, "db") == PROVLINK_STATE_PUBLISHED)
		;
	in_use = atol(file_read("%s/memory.current", cgroup));
	actor_wait(host);
	return in_use > size / 4;
}

/* The test may look too late and have to try again. A late notice can never look early. */
RULE(an_exit_is_noticed_before_the_hosts_memory_is_freed)
{
	EXPECT_TRUE(EVENTUALLY(exit_is_noticed_early(host_start(ROOT, "db", 0))));
}

/* Its exit is certain, but it is held before any hook can see that. */
static void hold_in_exit(struct actor *actor, int code)
{
	int status;

	MUST(!ptrace(PTRACE_SEIZE, actor->pid, NULL, PTRACE_O_TRACEEXIT));
	actor_begin_syscall(actor, SYS_exit_group, code);
	MUST(waitpid(actor->pid, &status, __WALL) == actor->pid &&
	     status >> 16 == PTRACE_EVENT_EXIT);
}

RULE(a_forced_stop_of_a_host_that_is_already_exiting_takes_effect_at_once)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *stable = client_start(ROOT, "db", PROVLINK_STABLE);
	struct actor *unstable = client_start(ROOT, "db", PROVLINK_UNSTABLE);

	hold_in_exit(host, 7);
	EXPECT_EQ(PROVLINK_STATE_DEAD, do_retire_named(unstable, "db", PROVLINK_RETIRE_FORCE));
	EXPECT_EQ(PROVLINK_STATE_DEAD, link_state(unstable));
	MUST(!ptrace(PTRACE_DETACH, host->pid, NULL, NULL));
	EXPECT_TRUE(actor_was_killed(stable));
	EXPECT_EQ(7, await_event(unstable, PROVLINK_EVENT_DIED)->host.code);
}

RULE(a_cascade_passes_at_once_through_a_dependant_that_is_already_exiting)
{
	struct actor *host = host_start(ROOT, "db", 0);
	struct actor *middle = hosting(client_start(ROOT, "db", PROVLINK_STABLE), "cache", 0);
	struct actor *last = client_start(ROOT, "cache", PROVLINK_STABLE);

	hold_in_exit(middle, 0);
	actor_kill(host, SIGKILL);
	EXPECT_TRUE(actor_was_killed(last));
	MUST(!ptrace(PTRACE_DETACH, middle->pid, NULL, NULL));
}

TEST_HARNESS_MAIN
