/* SPDX-License-Identifier: MIT */
/* Sleeping until the driver has an event. */
#ifndef PROVLINK_CLI_REPORT_AWAIT_H
#define PROVLINK_CLI_REPORT_AWAIT_H

#include <provlink.h>

#define NO_DEADLINE UINT64_MAX

enum wakeup {
	WAKEUP_EVENT,		/* the driver's state may have changed */
	WAKEUP_DESCRIPTOR,
	WAKEUP_DEADLINE,
};

/* Works as cli_open(), and makes the handle wake for every new record. */
struct provlink *open_monitor(void);

/* Returns the deadline that is @ms from now. */
uint64_t deadline_in(uint32_t ms);

/* Returns the milliseconds until @deadline, or 0 if it has passed. */
uint64_t deadline_left_ms(uint64_t deadline);

/* Returns whether the time has reached @deadline. */
bool deadline_has_passed(uint64_t deadline);

/*
 * Sleeps until @link has an event, which it dispatches, or until @deadline. If @fd
 * is not negative, @events, an error or a hangup on @fd also end the sleep. Exits
 * if the driver cannot be read.
 */
enum wakeup await_event(struct provlink *link, int fd, short events, uint64_t deadline);

#endif /* PROVLINK_CLI_REPORT_AWAIT_H */
