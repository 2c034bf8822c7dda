// SPDX-License-Identifier: GPL-2.0-only
/* Large numbers of everything. The runner fails the guest if the kernel reports a stall. */
#include <sched.h>
#include <semaphore.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "rule.h"
#include "stress/stress.h"

#define CROWD		1000
#define PROVIDERS	10000
#define CLIENTS		10
#define BATCH		50
#define STACK_SIZE	16384
#define TRACING		"/sys/kernel/tracing/"
#define KILL_TRIGGER	TRACING "events/provlink/provlink_kill/trigger"

struct member {
	char holds[16], hosts[16];
	sem_t ready;
	bool failed;
};

static void name_of(char name[16], int number)
{
	snprintf(name, 16, "scale.%d", number);
}

static int run_member(void *argument)
{
	struct member *member = argument;
	struct actor self = { .fd = raw_open() };

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	member->failed = do_acquire(&self, member->holds, PROVLINK_STABLE) <= 0 ||
			 (*member->hosts && do_publish(&self, member->hosts, 0) <= 0);
	sem_post(&member->ready);
	for (;;)
		syscall(SYS_pause);
	return 0;
}

/* Members are processes that share the test's memory, since a thousand forks are slow. */
static void start_crowd(bool as_chain)
{
	static char stacks[CROWD][STACK_SIZE] __attribute__((aligned(16)));
	static struct member member;

	sem_init(&member.ready, 0, 0);
	for (int i = 0; i < CROWD; i++) {
		name_of(member.holds, as_chain ? i : 0);
		if (as_chain)
			name_of(member.hosts, i + 1);
		MUST(clone(run_member, stacks[i] + STACK_SIZE, CLONE_VM | SIGCHLD, &member) > 0);
		MUST(!sem_wait(&member.ready) && !member.failed);
	}
}

static int count_killed_children(void)
{
	int killed = 0, status;

	alarm(patience_ms() / 1000);
	while (wait(&status) > 0)
		killed += status == SIGKILL;
	return killed;
}

/* The most lines that the trace has in a row for the frames of one stack. */
static int deepest_traced_stack(void)
{
	int deepest = 0, depth = 0;

	for (const char *line = file_read(TRACING "trace"); *line; line = strchr(line, '\n') + 1) {
		depth = strncmp(line, " => ", 4) ? 0 : depth + 1;
		if (depth > deepest)
			deepest = depth;
	}
	return deepest;
}

RULE(a_thousand_dependants_die_with_their_host)
{
	char *objects = count_objects();
	struct actor *host = host_start(ROOT, "scale.0", 0);

	start_crowd(false);
	actor_kill(host, SIGKILL);
	EXPECT_EQ(count_killed_children(), CROWD);
	expect_objects(objects);
}

RULE(a_chain_a_thousand_deep_dies_on_a_shallow_stack)
{
	/* Far more than any way into the cascade takes, and far less than a frame for each link. */
	const int most_frames = 32;
	struct actor *host = host_start(ROOT, "scale.0", 0);

	start_crowd(true);
	ASSERT_EQ(file_write(TRACING "trace", "\n"), 0);
	ASSERT_EQ(file_write(KILL_TRIGGER, "stacktrace:100"), 0);
	actor_kill(host, SIGKILL);
	EXPECT_EQ(count_killed_children(), CROWD);
	EXPECT_EQ(file_write(KILL_TRIGGER, "!stacktrace"), 0);

	EXPECT_GT(deepest_traced_stack(), 0);
	EXPECT_LT(deepest_traced_stack(), most_frames);
}

/* Publishes half of the providers. */
static long publish_from(struct actor *self, void *first)
{
	struct provlink_publication batch[BATCH];
	char names[BATCH][16];
	long result = 0;

	for (int done = 0; done < PROVIDERS / 2 && !result; done += BATCH) {
		for (int i = 0; i < BATCH; i++) {
			name_of(names[i], *(int *)first + done + i);
			batch[i] = (struct provlink_publication){ raw_text(names[i]) };
		}
		result = raw_ioctl(self->fd, PROVLINK_IOC_PUBLISH,
				   &RAW(publish, BATCH, raw_address(batch)));
	}
	return result;
}

static long acquire_all(struct actor *self, void *unused)
{
	char name[16];

	for (int i = 0; i < PROVIDERS; i++) {
		long connection;

		name_of(name, i);
		connection = do_acquire(self, name, PROVLINK_STABLE);
		if (connection <= 0)
			return connection ?: -1;
	}
	return 0;
}

/* The kernel memory that has been charged to the cgroup since the last time. */
static long memory_growth(const char *cgroup)
{
	static long before;
	long growth = strtol(file_read("%s/memory.current", cgroup), NULL, 10) - before;

	before += growth;
	return growth;
}

RULE(ten_thousand_providers_and_a_hundred_thousand_connections_take_linear_memory)
{
	char *objects = count_objects();
	struct actor *host = actor_start(ROOT), *clients[CLIENTS];
	const char *cgroup = cgroup_enter(host);
	long halves[2];

	for (int i = 0; i < CLIENTS; i++) {
		clients[i] = actor_start(ROOT);
		cgroup_write(cgroup, "cgroup.procs", shared_printf("%d", clients[i]->pid));
	}

	memory_growth(cgroup);
	for (int half = 0; half < 2; half++) {
		int first = half * PROVIDERS / 2;

		ASSERT_EQ(actor_run(host, publish_from, &first, sizeof(first)), 0);
		halves[half] = memory_growth(cgroup);
	}
	TH_LOG("%ld bytes for each provider", (halves[0] + halves[1]) / PROVIDERS);
	EXPECT_GT(halves[1], 0);
	EXPECT_LT(halves[1], halves[0] * 3 / 2);

	for (int half = 0; half < 2; half++) {
		struct actor **some = clients + half * CLIENTS / 2;

		for (int i = 0; i < CLIENTS / 2; i++)
			ASSERT_EQ(actor_run(some[i], acquire_all, NULL, 0), 0);
		halves[half] = memory_growth(cgroup);
	}
	TH_LOG("%ld bytes for each connection", (halves[0] + halves[1]) / (CLIENTS * PROVIDERS));
	EXPECT_GT(halves[1], 0);
	EXPECT_LT(halves[1], halves[0] * 3 / 2);

	actor_kill(host, SIGKILL);
	for (int i = 0; i < CLIENTS; i++)
		EXPECT_TRUE(actor_was_killed(clients[i]));
	expect_objects(objects);
}

TEST_HARNESS_MAIN
