// SPDX-License-Identifier: GPL-2.0-only
/* What records cost, and what they must not keep alive. */
#include "rule.h"
#include "scene.h"

#define FIRST_UID 20000

static long report_often(struct actor *me, void *times)
{
	long connection = do_acquire(me, "db", PROVLINK_UNSTABLE);

	for (int i = 0; i < *(int *)times; i++)
		MUST(!raw_ioctl(me->fd, PROVLINK_IOC_REPORT, &RAW(report, 0, connection)));
	return 0;
}

static void make_records(struct actor *actor, int count)
{
	MUST(!actor_run(actor, report_often, &count, sizeof(count)));
}

static long kernel_memory(const char *cgroup)
{
	return number_after(file_read("%s/memory.stat", cgroup), "slab ");
}

RULE(records_do_not_fill_the_cgroup_of_processes_that_have_gone)
{
	struct actor *first = actor_start(USER1);
	const char *cgroup = cgroup_enter(first);

	host_start(ROOT, "db", EXPORTED);
	for (int i = 0; i < 4; i++) {
		struct actor *user = actor_start_with((struct actor_options){ FIRST_UID + i,
									      .no_handle = true });

		cgroup_write(cgroup, "cgroup.procs", shared_printf("%d", user->pid));
		make_records(actor_reopen(user), 1024);
		actor_kill(user, SIGKILL);
	}
	actor_kill(first, SIGKILL);
	ASSERT_EQ(4096, records_count(actor_self(), PROVLINK_RECORD_NOT_RESPONDING));
	/* Those records take over 2 MiB. */
	EXPECT_TRUE(EVENTUALLY(kernel_memory(cgroup) < 512 << 10));
}

RULE(past_the_machines_total_the_longest_logs_lose_their_oldest_records)
{
	struct actor *quiet = actor_start(USER1), *root = actor_self();

	host_start(ROOT, "db", EXPORTED);
	parameter_set("max_records_kib", 256);
	make_records(actor_start(USER2), 1024);
	make_records(quiet, 10);
	for (int i = 0; i < 4; i++)
		make_records(actor_start(FIRST_UID + i), 1024);

	/* No record is smaller than 256 bytes. */
	EXPECT_LE(records_count(root, PROVLINK_RECORD_NOT_RESPONDING), 1024);
	EXPECT_GE(records_count(root, PROVLINK_RECORD_NOT_RESPONDING), 128);
	EXPECT_EQ(10, records_count(quiet, PROVLINK_RECORD_NOT_RESPONDING));
}

static struct actor *container_start(void)
{
	return actor_start_with((struct actor_options){ USER1, CLONE_NEWPID });
}

static bool pid_namespace_can_be_made(void)
{
	struct actor *maker = actor_start(ROOT);
	bool made = !actor_syscall(maker, SYS_unshare, CLONE_NEWPID);

	actor_free(maker);
	return made;
}

RULE(neither_a_record_nor_a_declaration_keeps_a_pid_namespace_alive)
{
	struct actor *manager = manager_with(declare_args("db", USER1, 0));
	struct actor *host = hosting(container_start(), "db", 0);
	struct actor *victim = holding(container_start(), "db", PROVLINK_STABLE);

	setting_set("/proc/sys/user/max_pid_namespaces", "1");
	EXPECT_FALSE(pid_namespace_can_be_made());
	actor_kill(host, SIGKILL);
	ASSERT_TRUE(actor_was_killed(victim));
	ASSERT_NE(NULL, record_find(manager, PROVLINK_RECORD_KILLED, victim->pid));
	/* The test's own pidfds hold the namespaces too. */
	actor_free(host);
	actor_free(victim);
	EXPECT_TRUE(EVENTUALLY(pid_namespace_can_be_made()));
}

RULE(a_record_gives_a_pid_in_its_own_namespace_and_none_in_a_later_one)
{
	struct actor *container = hosting(container_start(), "db", 0);

	EXPECT_EQ(1, record_find(container, PROVLINK_RECORD_PUBLISHED, 0)->host.pid);
	EXPECT_EQ(container->pid,
		  record_find(actor_self(), PROVLINK_RECORD_PUBLISHED, 0)->host.pid);
	actor_free(container);

	/* Once the first is freed, the next namespace gets its inode number. */
	setting_set("/proc/sys/user/max_pid_namespaces", "1");
	ASSERT_TRUE(EVENTUALLY(pid_namespace_can_be_made()));
	parameters_restore();
	for (int i = 0; i < 2; i++)
		EXPECT_EQ(0, record_find(container_start(), PROVLINK_RECORD_PUBLISHED, 0)->host.pid);
}

TEST_HARNESS_MAIN
