// SPDX-License-Identifier: GPL-2.0-only
/* The cascade completes although every allocation of everyone who takes part in it fails. */
#include <glob.h>

#include "rule.h"
#include "stress/inject.h"

#define LINKS	4

static void starve_kernel_threads(bool starving)
{
	int found = 0;
	glob_t names;

	MUST(!glob("/proc/[0-9]*/comm", 0, NULL, &names));
	for (size_t i = 0; i < names.gl_pathc; i++) {
		if (strncmp(file_read("%s", names.gl_pathv[i]) ?: "", "provlink", 8))
			continue;
		starve(atoi(names.gl_pathv[i] + strlen("/proc/")), starving);
		found++;
	}
	globfree(&names);
	MUST(found);
}

static void expect_cascade(long system_call, long (*argument)(const struct actor *), long signal)
{
	struct actor *chain[LINKS], *told = actor_start(ROOT), *spared = actor_start(ROOT);
	const char *last = NULL;

	records_skip();
	for (int i = 0; i < LINKS; i++) {
		chain[i] = actor_start(ROOT);
		if (last)
			MADE(do_acquire(chain[i], last, PROVLINK_STABLE));
		last = shared_printf("link%d", i);
		MADE(do_publish(chain[i], last, PROVLINK_PROVIDER_CALLS));
	}
	MUST(!do_configure(spared, PROVLINK_HANDLE_PERSISTENT, 0));
	MADE(do_acquire(spared, last, PROVLINK_STABLE));
	begin_call(told, MADE(do_acquire(told, last, PROVLINK_UNSTABLE)), "request");

	/* A starved process cannot take a page fault, so the first has been this way before. */
	actor_syscall(chain[0], SYS_getpid);
	injection_enable();
	starve_kernel_threads(true);
	for (int i = 0; i < LINKS; i++)
		starve(chain[i]->pid, true);
	actor_syscall(chain[0], system_call, argument(chain[0]), signal);
	for (int i = 1; i < LINKS; i++)
		MUST(actor_was_killed(chain[i]));
	starve_kernel_threads(false);

	MUST(actor_finish(told, NULL) == -EOWNERDEAD);
	MUST(count_events(told, PROVLINK_EVENT_DIED) == 1);
	MUST(count_events(spared, PROVLINK_EVENT_DIED) == 1);
	MUST(records_count(told, PROVLINK_RECORD_KILLED) == LINKS - 1);
}

static long its_pid(const struct actor *actor)
{
	return actor->pid;
}

static long its_handle(const struct actor *actor)
{
	return actor->fd;
}

RULE(a_kill_cascades_without_memory)
{
	expect_cascade(SYS_kill, its_pid, SIGKILL);
}

RULE(an_exit_cascades_without_memory)
{
	expect_cascade(SYS_exit_group, its_pid, 0);
}

RULE(a_close_cascades_without_memory)
{
	expect_cascade(SYS_close, its_handle, 0);
}

TEST_HARNESS_MAIN
