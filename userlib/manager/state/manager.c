// SPDX-License-Identifier: MIT
/* Helpers for the event loop. */
#include <errno.h>
#include <sys/pidfd.h>
#include <unistd.h>

#include "manager/state/manager.h"

uint64_t manager_now(void)
{
	return clock_ns(CLOCK_MONOTONIC) / NSEC_PER_USEC;
}

void manager_schedule_review(struct manager *manager, uint64_t when)
{
	if (manager->review_at && manager->review_at <= when)
		return;
	manager->review_at = when;
	sd_event_source_set_time(manager->review, when);
	sd_event_source_set_enabled(manager->review, SD_EVENT_ONESHOT);
}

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
