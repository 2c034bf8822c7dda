// SPDX-License-Identifier: MIT
/* Adding descriptors and processes to an event loop. */
#include <errno.h>
#include <stdbool.h>
#include <sys/pidfd.h>
#include <unistd.h>

#include "manager/base/watch.h"

int watch_input(sd_event *loop, int fd, sd_event_io_handler_t handler, void *data,
		sd_event_source **source)
{
	int err = sd_event_add_io(loop, source, fd, EPOLLIN, handler, data);

	if (err < 0) {
		close(fd);
		return err;
	}
	sd_event_source_set_io_fd_own(*source, true);
	return 0;
}

int watch_exit(sd_event *loop, pid_t pid, sd_event_io_handler_t handler, void *data,
	       sd_event_source **source)
{
	int pidfd = pidfd_open(pid, 0);

	/* EINVAL is for 0, and for a pid that now names only a group or a session. */
	if (pidfd < 0)
		return errno == EINVAL ? -ESRCH : -errno;
	return watch_input(loop, pidfd, handler, data, source);
}
