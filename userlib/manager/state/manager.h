/* SPDX-License-Identifier: MIT */
/*
 * What all parts of provlinkd share. The driver holds the states, waiters and
 * deadlines, so nothing here needs to survive a restart.
 *
 * Only the main thread, which runs the event loop, uses this state and the log.
 * It never waits for anything outside the manager. Work that may wait goes to the
 * threads in base/worker.h. A function runs in the main thread unless it says otherwise.
 *
 * Times are microseconds of CLOCK_MONOTONIC, as sd-event has them.
 */
#ifndef PROVLINK_MANAGER_STATE_MANAGER_H
#define PROVLINK_MANAGER_STATE_MANAGER_H

#include <provlink.h>
#include <sys/queue.h>

#include "common/clock.h"
#include "manager/base/child.h"
#include "manager/base/watch.h"
#include "manager/state/catalog.h"

/* Changes are gathered for at most this long, so that busy clients cost few snapshots. */
#define REVIEW_INTERVAL	(50 * USEC_PER_MSEC)

#define KILLED_HOSTS_KEPT	64

LIST_HEAD(host_list, host);
LIST_HEAD(autostart_list, autostart);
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
	uint64_t review_debt_until;	/* see review_soon() */
	bool can_lend;			/* some host has an OOM score that a client could lower */

	struct catalog catalog;
	struct host_list hosts;
	struct launch_queue launches;
	struct autostart_list autostarts;

	/* This ring has the ids of the last hosts whose stop came to SIGKILL. */
	uint64_t killed_hosts[KILLED_HOSTS_KEPT];
	unsigned int killed_count;
};

/* Returns the current time. */
uint64_t manager_now(void);

/* Makes sure that the hosts and the launches are reviewed no later than @when. */
void manager_schedule_review(struct manager *manager, uint64_t when);

#endif /* PROVLINK_MANAGER_STATE_MANAGER_H */
