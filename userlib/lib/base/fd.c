// SPDX-License-Identifier: MIT
/* Helpers for plain descriptors. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "lib/base/fd.h"

int fd_duplicate(int fd)
{
	int copy = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	if (copy >= 0)
		return copy;
	/* EINVAL means that RLIMIT_NOFILE allows no descriptor above 2. */
	return errno == EINVAL ? -EMFILE : -errno;
}

int fd_adopt(int fd)
{
	int moved;

	if (fd < 0)
		return -errno;
	if (fd > STDERR_FILENO)
		return fd;
	moved = fd_duplicate(fd);
	close(fd);
	return moved;
}

void fd_close(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

int fds_adopt(int *fds, uint32_t count)
{
	int ret = 0;

	for (uint32_t i = 0; i < count; i++) {
		/* The driver gives -1 for a descriptor that a security module refused. */
		fds[i] = fds[i] < 0 ? -EACCES : fd_adopt(fds[i]);
		if (fds[i] < 0)
			ret = fds[i];
	}
	return ret;
}

void fds_close(const int *fds, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		if (fds[i] >= 0)
			close(fds[i]);
}

int fds_duplicate(int *to, const int *from, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		int copy = fd_duplicate(from[i]);

		if (copy < 0) {
			fds_close(to, i);
			return copy;
		}
		to[i] = copy;
	}
	return 0;
}

/* A signal that was pending before the write is the program's own, and stays. */
static void discard_signal(int signal, const sigset_t *pending_before)
{
	static const struct timespec no_wait;
	sigset_t only;

	if (sigismember(pending_before, signal))
		return;
	sigemptyset(&only);
	sigaddset(&only, signal);
	sigtimedwait(&only, NULL, &no_wait);
}

ssize_t fd_write_quietly(int fd, const void *bytes, size_t length)
{
	sigset_t blocked, old, pending;
	ssize_t written;

	sigemptyset(&blocked);
	sigaddset(&blocked, SIGPIPE);
	sigaddset(&blocked, SIGXFSZ);
	pthread_sigmask(SIG_BLOCK, &blocked, &old);
	sigpending(&pending);
	written = write(fd, bytes, length);
	if (written < 0)
		written = -errno;
	/* A pipe raises its signal for a short write too. */
	if (written != (ssize_t)length)
		discard_signal(written == -EFBIG ? SIGXFSZ : SIGPIPE, &pending);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return written;
}

short fd_poll_now(int fd, short events)
{
	struct pollfd wanted = { .fd = fd, .events = events };
	int ret;

	do
		ret = poll(&wanted, 1, 0);
	while (ret < 0 && errno == EINTR);
	return wanted.revents;
}
