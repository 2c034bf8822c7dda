// SPDX-License-Identifier: MIT
/* The manager's clock, and the timer for its reviews. */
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
