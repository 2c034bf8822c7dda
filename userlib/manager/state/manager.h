/* SPDX-License-Identifier: MIT */
/*
 * What all parts of provlinkd share. The driver holds the states, waiters and
 * deadlines, so nothing here needs to survive a restart. There is one thread.
 * Times are microseconds of CLOCK_MONOTONIC, as sd-event has them.
 */
#ifndef PROVLINK_MANAGER_STATE_MANAGER_H
#define PROVLINK_MANAGER_STATE_MANAGER_H

#include <provlink.h>
#include <sys/queue.h>
#include <systemd/sd-event.h>

#include "manager/base/child.h"
#include "manager/state/catalog.h"

/* For the parameters that a callback's type forces on it. */
#define __always_unused	__attribute__((unused))

#define NSEC_PER_USEC	UINT64_C(1000)
#define NSEC_PER_MSEC	UINT64_C(1000000)
#define USEC_PER_MSEC	UINT64_C(1000)

/* Changes are gathered for this long, so that busy clients cost few snapshots. */
#define REVIEW_INTERVAL	(50 * USEC_PER_MSEC)

LIST_HEAD(host_list, host);
TAILQ_HEAD(launch_queue, launch);

struct manager {
	const char *const *directories;	/* NULL-terminated */
	uint32_t kill_timeout_ms;
	struct inheritance inheritance;

	struct provlink *link;
	struct provlink_records *records;
	sd_event *loop;
	sd_event_source *relay;		/* the socket to the relay of hosts' output */
	sd_event_source *review;
	uint64_t review_at;		/* 0 if none is due */

	struct catalog catalog;
	struct host_list hosts;
	struct launch_queue launches;
};

uint64_t manager_now(void);

/* Has the hosts and the launches looked at again, no later than @when. */
void manager_review_by(struct manager *manager, uint64_t when);

/* Calls @handler while @fd is readable. Takes over @fd, also when it fails. */
int watch_input(sd_event *loop, int fd, sd_event_io_handler_t handler, void *data,
		sd_event_source **source);

/* Likewise once @pid is gone, with its file locks. Returns -ESRCH if it has been reaped. */
int watch_exit(sd_event *loop, pid_t pid, sd_event_io_handler_t handler, void *data,
	       sd_event_source **source);

#endif /* PROVLINK_MANAGER_STATE_MANAGER_H */
