// SPDX-License-Identifier: MIT
/* The steps that a new host takes between fork and exec. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "manager/base/child.h"

#define CHANNEL		(STDERR_FILENO + 1)

/*
 * This runs before the wait, since the manager's ends of the channels must close with it.
 * The manager's descriptors 0, 1 and 2 are always taken, so the plan's are none of those.
 */
static void set_descriptors(const struct child_plan *plan)
{
	dup2(plan->output, STDOUT_FILENO);
	dup2(plan->output, STDERR_FILENO);
	dup3(plan->channel, CHANNEL, O_CLOEXEC);
	closefrom(CHANNEL + 1);
}

/* Each host opens its own, or one could change the flags and locks of all the others' input. */
static int open_input(void)
{
	close(STDIN_FILENO);
	return open("/dev/null", O_RDWR) < 0 ? -errno : 0;
}

/* execvp() will not do, because it hands a file that is not a program to a shell. */
static int execute(char *const *argv, char *const *environment)
{
	char directories[] = HOST_PATH, *rest = directories;
	int err = -ENOENT;

	if (*argv[0] == '/') {
		execve(argv[0], argv, environment);
		return -errno;
	}
	while (rest) {
		char path[PATH_MAX];

		if (snprintf(path, sizeof(path), "%s/%s", strsep(&rest, ":"), argv[0]) >= PATH_MAX)
			return -ENAMETOOLONG;
		execve(path, argv, environment);
		if (errno == EACCES)
			err = -EACCES;
		else if (errno != ENOENT && errno != ENOTDIR)
			return -errno;
	}
	return err;
}

static struct child_failure become_host(const struct child_plan *plan)
{
	const struct identity *user = plan->identity;
	int err = open_input() ?: inheritance_reset_process(plan->inheritance, user);

	if (err)
		return (struct child_failure) { CHILD_PROCESS, err };
	err = inheritance_become_user(user);
	if (err)
		return (struct child_failure) { CHILD_USER, err };
	return (struct child_failure) { CHILD_EXEC, execute(plan->argv, user->environment) };
}

static bool wait_for_byte(void)
{
	char byte;

	return TEMP_FAILURE_RETRY(read(CHANNEL, &byte, 1)) == 1;
}

/* Both ways skip the libraries' fork handlers, since the child uses no library state. */
static pid_t fork_into(int cgroup)
{
	struct clone_args arguments = {
		.flags = CLONE_INTO_CGROUP, .exit_signal = SIGCHLD, .cgroup = cgroup,
	};

	return cgroup < 0 ? _Fork() : (pid_t)syscall(SYS_clone3, &arguments, sizeof(arguments));
}

pid_t child_start(const struct child_plan *plan)
{
	pid_t pid = fork_into(plan->cgroup);

	if (pid)
		return pid < 0 ? -errno : pid;
	setsid();
	set_descriptors(plan);
	if (wait_for_byte()) {
		const struct child_failure failure = become_host(plan);

		send(CHANNEL, &failure, sizeof(failure), MSG_NOSIGNAL);
		wait_for_byte();
	}
	_exit(127);
}
