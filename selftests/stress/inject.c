// SPDX-License-Identifier: GPL-2.0-only
/* Making each allocation or user copy of a request fail in turn. */
#include "inject.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define DEBUGFS		"/sys/kernel/debug/"
#define STATE_SIZE	4096

struct actor *host, *client, *manager;

struct attempt {
	struct trial trial;
	int nth;
	bool injected;
};

static void set_injectors(const char *setting, const char *value)
{
	MUST(!file_write(shared_printf(DEBUGFS "failslab/%s", setting), "%s", value));
	MUST(!file_write(shared_printf(DEBUGFS "fail_page_alloc/%s", setting), "%s", value));
}

void injection_enable(void)
{
	if (!strcmp(file_read(DEBUGFS "failslab/probability") ?: "", "100\n"))
		return;
	set_injectors("verbose", "0");
	set_injectors("ignore-gfp-wait", "N");
	set_injectors("task-filter", "Y");
	set_injectors("times", "-1");
	MUST(!file_write(DEBUGFS "fail_usercopy/verbose", "0"));
	MUST(!file_write(DEBUGFS "fail_page_alloc/ignore-gfp-highmem", "N"));
	MUST(!file_write(DEBUGFS "fail_page_alloc/min-order", "0"));
	set_injectors("probability", "100");
}

void starve(pid_t pid, bool starving)
{
	MUST(!file_write(shared_printf("/proc/%d/make-it-fail", pid), "%d", starving));
}

struct trial trial_of(struct trial trial, const void *args)
{
	memcpy(trial.args, args, *(const __u32 *)args);
	return trial;
}

static long make_attempt(struct actor *self, void *argument)
{
	int counter = open("/proc/thread-self/fail-nth", O_RDWR | O_CLOEXEC);
	struct attempt *attempt = argument;
	struct trial *trial = &attempt->trial;
	char text[16];
	long result;

	MUST(pwrite(counter, text, sprintf(text, "%d", attempt->nth), 0) > 0);
	result = trial->request ? trial->request(self->fd) :
		 raw_ioctl(self->fd, trial->command, trial->args);

	/* A fault that the request did not reach may hit these instead. */
	attempt->injected = pread(counter, text, sizeof(text), 0) > 0 && text[0] == '0';
	while (pwrite(counter, "0", 1, 0) < 0)
		;
	close(counter);
	return result;
}

/* Whether something waits to be read, and how many descriptors are open. */
static long describe_self(struct actor *self, void *unused)
{
	struct pollfd fds[32];
	long description = 0;

	for (int fd = 0; fd < ARRAY_SIZE(fds); fd++)
		fds[fd] = (struct pollfd){ fd, fd == self->fd ? POLLIN : 0 };
	poll(fds, ARRAY_SIZE(fds), 0);
	for (int fd = 0; fd < ARRAY_SIZE(fds); fd++)
		description += fds[fd].revents & POLLNVAL ? 0 : 10;
	return description + (fds[self->fd].revents & POLLIN);
}

static void describe_entry(FILE *out, const struct provlink_entry *entry)
{
	const struct provlink_connection_entry *connection = (const void *)entry;
	const struct provlink_provider_entry *provider = (const void *)entry;
	const struct provlink_host_entry *started = (const void *)entry;

	if (entry->type == PROVLINK_ENTRY_PROVIDER)
		fprintf(out, "%s state %u flags %#x attempts %u calls %u\n",
			raw_string(provider, provider->authorities_at), provider->state,
			provider->flags, provider->attempts, provider->calls);
	else if (entry->type == PROVLINK_ENTRY_CONNECTION)
		fprintf(out, " counts %u %u %u flags %#x\n", connection->count[0],
			connection->count[1], connection->count[2], connection->flags);
	else if (entry->type == PROVLINK_ENTRY_HOST)
		fprintf(out, "host flags %#x providers %u\n", started->flags, started->providers);
}

/* All that can be seen from outside, without the ids and times that differ between trials. */
static char *describe(char state[STATE_SIZE])
{
	FILE *out = fmemopen(state, STATE_SIZE, "w");
	char *objects;

	for (__u32 flags = 0; flags <= PROVLINK_SNAPSHOT_HOSTS; flags++) {
		struct entries all = look_at_all(manager, flags);

		for (; all.next < all.end; all.next += ((struct provlink_entry *)all.next)->size)
			describe_entry(out, (const void *)all.next);
	}
	objects = count_objects();
	fprintf(out, "%shost %ld client %ld manager %ld\n", objects,
		actor_run(host, describe_self, NULL, 0), actor_run(client, describe_self, NULL, 0),
		actor_run(manager, describe_self, NULL, 0));
	free(objects);
	fclose(out);
	return state;
}

static void expect_state(const char *expected, const char *which, int nth, long result)
{
	char state[STATE_SIZE];

	if (EVENTUALLY(!strcmp(describe(state), expected)))
		return;
	fprintf(stderr, "The state is:\n%sIt should be:\n%s", state, expected);
	fault("fault %d gave the result %ld, but not the state %s", nth, result, which);
}

static struct trial set_scene(struct trial (*stage)(void), const char *no_objects)
{
	leave_no_trace();
	expect_objects(no_objects);
	host = actor_start(ROOT);
	client = actor_start(ROOT);
	manager = manager_self();
	return stage();
}

static long run_attempt(struct attempt *attempt)
{
	long result = actor_run(attempt->trial.actor, make_attempt, attempt, sizeof(*attempt));

	if (attempt->trial.conclude)
		attempt->trial.conclude(result, attempt->trial.args);
	return result;
}

int inject_in_turn(struct trial (*stage)(void))
{
	char before[STATE_SIZE], after[STATE_SIZE], *no_objects = count_objects();
	struct trial trial = set_scene(stage, no_objects);
	struct attempt attempt = { trial };
	long whole = run_attempt(&attempt);
	bool scene_is_spent = true;
	int nth = 0;

	injection_enable();
	describe(after);
	do {
		long result;

		if (scene_is_spent) {
			trial = set_scene(stage, no_objects);
			if (!trial.conclude)
				describe(before);
		}
		attempt = (struct attempt){ trial, ++nth };
		result = run_attempt(&attempt);
		if (result != whole &&
		    (!attempt.injected || (result != -ENOMEM && result != -EFAULT)))
			fault("fault %d gave the result %ld, not %ld", nth, result, whole);

		scene_is_spent = result == whole || trial.conclude;
		expect_state(scene_is_spent ? after : before,
			     scene_is_spent ? "of a whole request" : "from before", nth, result);
	} while (attempt.injected);

	leave_no_trace();
	expect_objects(no_objects);
	free(no_objects);
	return nth - 1;
}
