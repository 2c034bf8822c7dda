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

#include "common/clock.h"
#include "manager/base/child.h"
#include "manager/state/catalog.h"

/* This marks a parameter that a callback has only because of its type. */
#define __always_unused	__attribute__((unused))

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

/* Returns the current time. */
uint64_t manager_now(void);

/* Makes sure that the hosts and the launches are reviewed no later than @when. */
void manager_schedule_review(struct manager *manager, uint64_t when);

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

#endif /* PROVLINK_MANAGER_STATE_MANAGER_H */
