// SPDX-License-Identifier: MIT
/* Sleeping until the driver has an event. */
#include <errno.h>
#include <limits.h>
#include <poll.h>

#include "cli/base/link.h"
#include "cli/base/output.h"
#include "cli/report/await.h"
#include "common/array.h"
#include "common/clock.h"

struct provlink *open_monitor(void)
{
	struct provlink *link = cli_open();
	int err;

	if (!link)
		return NULL;
	err = provlink_set_monitor(link, true);
	if (err) {
		cli_error("cannot monitor the driver: %s", provlink_strerror(err));
		return NULL;
	}
	return link;
}

uint64_t deadline_in(uint32_t ms)
{
	return monotonic_ms() + ms;
}

uint64_t deadline_left_ms(uint64_t deadline)
{
	uint64_t now = monotonic_ms();

	return deadline > now ? deadline - now : 0;
}

bool deadline_has_passed(uint64_t deadline)
{
	return !deadline_left_ms(deadline);
}

enum wakeup await_event(struct provlink *link, int fd, short events, uint64_t deadline)
{
	struct pollfd fds[] = { { .fd = provlink_fd(link), .events = POLLIN },
				{ .fd = fd, .events = events } };
	uint64_t left = deadline_left_ms(deadline);
	int timeout = left < INT_MAX ? (int)left : INT_MAX;
	int err = 0;

	if (poll(fds, ARRAY_SIZE(fds), deadline == NO_DEADLINE ? -1 : timeout) < 0)
		err = errno == EINTR ? 0 : -errno;
	else if (fds[0].revents)
		err = provlink_dispatch(link);
	if (err)
		cli_fatal("cannot wait for the driver: %s", provlink_strerror(err));

	if (fds[1].revents)
		return WAKEUP_DESCRIPTOR;
	return left ? WAKEUP_EVENT : WAKEUP_DEADLINE;
}
