// SPDX-License-Identifier: MIT
/*
 * Access to /proc/PID/oom_score_adj. A write with CAP_SYS_RESOURCE also sets the
 * process's oom_score_adj_min, below which it cannot go by itself. A write without
 * that capability leaves the minimum as it is, and fails for a score below it.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "manager/base/score.h"

#define OWN_PATH	"/proc/self/oom_score_adj"

static int open_score(pid_t pid, int flags)
{
	char path[sizeof("/proc/-2147483648/oom_score_adj")] = OWN_PATH;
	int fd;

	if (pid != SCORE_SELF)
		snprintf(path, sizeof(path), "/proc/%d/oom_score_adj", pid);
	fd = open(path, flags | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

int score_read(pid_t pid, int *score)
{
	char text[sizeof("-1000\n")] = "";
	int err, fd = open_score(pid, O_RDONLY);

	if (fd < 0)
		return fd;
	err = read(fd, text, sizeof(text) - 1) < 0 ? -errno : 0;
	close(fd);
	*score = (int)strtol(text, NULL, 10);
	return err;
}

static int write_number(int fd, int score)
{
	return dprintf(fd, "%d", score) < 0 ? -errno : 0;
}

/* Capabilities belong to a thread, so the manager's other threads are not affected. */
static int write_unprivileged(int fd, int score)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];
	__u32 *effective = &sets[CAP_TO_INDEX(CAP_SYS_RESOURCE)].effective, before;
	int err;

	if (syscall(SYS_capget, &header, sets))
		return -errno;
	before = *effective;
	*effective &= ~CAP_TO_MASK(CAP_SYS_RESOURCE);
	if (syscall(SYS_capset, &header, sets))
		return -errno;
	err = write_number(fd, score);
	*effective = before;
	return syscall(SYS_capset, &header, sets) ? -errno : err;
}

int score_write(pid_t pid, int score)
{
	int err, fd = open_score(pid, O_WRONLY);

	if (fd < 0)
		return fd;
	err = write_unprivileged(fd, score);
	/* The score is below the minimum, so a privileged write can only lower that. */
	if (err == -EACCES)
		err = write_number(fd, score);
	close(fd);
	return err;
}

int score_drop_protection(void)
{
	int err, fd = open_score(SCORE_SELF, O_WRONLY);

	if (fd < 0)
		return fd;
	err = write(fd, "0", 1) < 0 ? -errno : 0;
	close(fd);
	return err;
}
