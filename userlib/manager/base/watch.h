/* SPDX-License-Identifier: MIT */
/* Helpers for the callbacks of an event loop. */
#ifndef PROVLINK_MANAGER_BASE_WATCH_H
#define PROVLINK_MANAGER_BASE_WATCH_H

#include <sys/types.h>
#include <systemd/sd-event.h>

/* This marks a parameter that a callback has only because of its type. */
#define __always_unused	__attribute__((unused))

/*
 * Has @loop call @handler while @fd is readable. Takes over @fd, also when it fails.
 * The caller owns *@source. Returns 0 or a negative errno.
 */
int watch_input(sd_event *loop, int fd, sd_event_io_handler_t handler, void *data,
		sd_event_source **source);

/*
 * Has @loop call @handler once @pid has exited and its file locks are released. The
 * caller owns *@source. Returns 0, -ESRCH if @pid has been reaped, or another errno.
 */
int watch_exit(sd_event *loop, pid_t pid, sd_event_io_handler_t handler, void *data,
	       sd_event_source **source);

#endif /* PROVLINK_MANAGER_BASE_WATCH_H */
