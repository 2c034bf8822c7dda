// SPDX-License-Identifier: MIT
/* Looking at the pipes and sockets that streams are made of. */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "lib/base/fd.h"
#include "lib/base/pipe.h"

static mode_t file_type(int fd)
{
	struct stat status;

	return fstat(fd, &status) ? 0 : status.st_mode & S_IFMT;
}

bool fd_is_stream(int fd)
{
	mode_t type = file_type(fd);

	return type == S_IFIFO || type == S_IFSOCK;
}

bool stream_writer_has_closed(int fd)
{
	return fd_poll_now(fd, POLLRDHUP) & (POLLHUP | POLLRDHUP);
}

bool stream_reader_has_closed(int fd)
{
	return fd_poll_now(fd, 0) & (POLLERR | POLLHUP);
}

int stream_unread(int fd)
{
	int unread;

	return ioctl(fd, file_type(fd) == S_IFSOCK ? SIOCOUTQ : FIONREAD, &unread) ? 0 : unread;
}

static int reopen(int fd, int flags)
{
	char path[sizeof("/proc/thread-self/fd/2147483647")];

	snprintf(path, sizeof(path), "/proc/thread-self/fd/%d", fd);
	return fd_adopt(open(path, flags | O_CLOEXEC));
}

int pipe_pin(int fd)
{
	struct statfs system;

	/* Probing a named pipe would wake a provider that waits in open() for its next writer. */
	if (fstatfs(fd, &system) || system.f_type != PIPEFS_MAGIC)
		return -ESPIPE;
	return reopen(fd, O_PATH);
}

int pipe_probe(int pin)
{
	int fd = reopen(pin, O_WRONLY | O_NONBLOCK);
	int ret;

	if (fd < 0)
		return fd;
	ret = stream_reader_has_closed(fd) ? -EPIPE : stream_unread(fd);
	close(fd);
	return ret;
}
