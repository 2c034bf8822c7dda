// SPDX-License-Identifier: GPL-2.0-only
/* Child processes that end with their parent. */
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

/* A fixed number, so that a child can still use it after exec. */
#define READY_FD	63

static bool failed;

static pid_t fork_tied(void)
{
	pid_t parent = getpid(), pid = SYS(fork());

	if (!pid) {
		SYS(prctl(PR_SET_PDEATHSIG, SIGKILL));
		if (getppid() != parent)
			_exit(EXIT_FAILURE);
		failed = false;
	}
	return pid;
}

pid_t spawn(action_fn body, void *data)
{
	int ends[2];
	char byte;
	pid_t pid;

	SYS(pipe2(ends, O_CLOEXEC));
	pid = fork_tied();
	if (!pid) {
		close(ends[0]);
		SYS(dup2(ends[1], READY_FD));
		close(ends[1]);
		body(data);
		_exit(exit_status());
	}
	close(ends[1]);
	if (!SYS(read(ends[0], &byte, 1)))
		die("a child ended before it was ready");
	close(ends[0]);
	return pid;
}

void ready(void)
{
	SYS(write(READY_FD, "", 1));
	close(READY_FD);
}

noreturn void ready_and_idle(void)
{
	ready();
	for (;;)
		pause();
}

void await_asleep(pid_t pid)
{
	char *path = format_text("/proc/%d/stat", pid);
	int fd = SYS(open(path, O_RDONLY | O_CLOEXEC));
	char line[128];

	for (;;) {
		line[SYS(pread(fd, line, sizeof(line) - 1, 0))] = '\0';
		if (strstr(line, ") S "))
			break;
		if (strstr(line, ") Z "))
			die("a child ended too soon");
		usleep(100);
	}
	close(fd);
	free(path);
}

int reap(pid_t pid)
{
	int status;

	SYS(waitpid(pid, &status, 0));
	return status;
}

void stop(pid_t pid)
{
	SYS(kill(pid, SIGKILL));
	reap(pid);
}

void isolate(action_fn body, void *data)
{
	pid_t pid = fork_tied();

	if (!pid) {
		body(data);
		_exit(exit_status());
	}
	if (reap(pid))
		failed = true;
}

int exit_status(void)
{
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

void use_cpus(int first, int count)
{
	cpu_set_t allowed, chosen;

	SYS(sched_getaffinity(0, sizeof(allowed), &allowed));
	CPU_ZERO(&chosen);
	for (int cpu = 0; cpu < CPU_SETSIZE && CPU_COUNT(&chosen) < count; cpu++)
		if (CPU_ISSET(cpu, &allowed) && first-- <= 0)
			CPU_SET(cpu, &chosen);
	if (CPU_COUNT(&chosen) < count)
		die("there are too few CPUs");
	SYS(sched_setaffinity(0, sizeof(chosen), &chosen));
}
