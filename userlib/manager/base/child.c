// SPDX-License-Identifier: MIT
/* The steps that a new host takes between fork and exec. */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "manager/base/child.h"

#define OOM_SCORE	"/proc/self/oom_score_adj"
#define CHANNEL		(STDERR_FILENO + 1)

static bool is_oom_protected(void)
{
	int fd = open(OOM_SCORE, O_RDONLY | O_CLOEXEC);
	bool negative;
	char sign;

	if (fd < 0)
		return false;
	negative = read(fd, &sign, 1) == 1 && sign == '-';
	close(fd);
	return negative;
}

int child_prepare_parent(struct inheritance *inheritance)
{
	static const uint64_t default_action[8];
	struct rlimit raised;

	/* sigaction() refuses libc's own two signals, which posix_spawn() leaves ignored. */
	for (int number = 1; number < NSIG; number++)
		syscall(SYS_rt_sigaction, number, default_action, NULL, NSIG / 8);
	umask(022);

	/* No other descriptor may take the place of a standard one that is closed. */
	do
		inheritance->null = open("/dev/null", O_RDWR);
	while (inheritance->null >= 0 && inheritance->null <= STDERR_FILENO);
	if (inheritance->null < 0)
		return -errno;
	inheritance->oom_protected = is_oom_protected();

	/* Each host takes a pidfd. */
	if (getrlimit(RLIMIT_NOFILE, &inheritance->files))
		return -errno;
	raised = (struct rlimit) { inheritance->files.rlim_max, inheritance->files.rlim_max };
	return setrlimit(RLIMIT_NOFILE, &raised) ? -errno : 0;
}

/* This runs before the wait, since the manager's ends of the channels must close with it. */
static void set_descriptors(const struct child_plan *plan)
{
	dup2(plan->inheritance->null, STDIN_FILENO);
	dup2(plan->output, STDOUT_FILENO);
	dup2(plan->output, STDERR_FILENO);
	dup3(plan->channel, CHANNEL, O_CLOEXEC);
	closefrom(CHANNEL + 1);
}

static int drop_oom_protection(void)
{
	int fd = open(OOM_SCORE, O_WRONLY | O_CLOEXEC);

	return fd < 0 || write(fd, "0", 1) < 0 ? -1 : 0;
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
	static const sigset_t none;
	const struct identity *user = &plan->identity;

	if ((plan->inheritance->oom_protected && drop_oom_protection()) ||
	    setrlimit(RLIMIT_NOFILE, &plan->inheritance->files) || chdir("/") ||
	    sigprocmask(SIG_SETMASK, &none, NULL))
		return (struct child_failure) { CHILD_PROCESS, -errno };
	if (setgroups(user->group_count, user->groups) ||
	    setresgid(user->gid, user->gid, user->gid) ||
	    setresuid(user->uid, user->uid, user->uid))
		return (struct child_failure) { CHILD_USER, -errno };
	return (struct child_failure) { CHILD_EXEC, execute(plan->argv, user->environment) };
}

static bool wait_for_byte(void)
{
	char byte;

	return TEMP_FAILURE_RETRY(read(CHANNEL, &byte, 1)) == 1;
}

pid_t child_start(const struct child_plan *plan)
{
	/* _Fork() skips the libraries' fork handlers, since the child uses no library state. */
	pid_t pid = _Fork();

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
