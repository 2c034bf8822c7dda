/* SPDX-License-Identifier: MIT */
/* Sleeping until the driver has news. */
#ifndef PROVLINK_CLI_REPORT_AWAIT_H
#define PROVLINK_CLI_REPORT_AWAIT_H

#include <provlink.h>

#define NO_DEADLINE UINT64_MAX

enum wakeup {
	WAKEUP_NEWS,		/* something may have changed: look again */
	WAKEUP_DESCRIPTOR,
	WAKEUP_DEADLINE,
};

/* As cli_open(), for a handle that wakes for every new record. */
struct provlink *open_monitor(void);

uint64_t deadline_in(uint32_t ms);
bool deadline_has_passed(uint64_t deadline);

/* Also wakes for @events, an error or a hangup on @fd, unless that is negative. */
enum wakeup await_news(struct provlink *link, int fd, short events, uint64_t deadline);

#endif /* PROVLINK_CLI_REPORT_AWAIT_H */
