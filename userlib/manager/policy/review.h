/* SPDX-License-Identifier: MIT */
/* Looking at the hosts through a snapshot, and ending those that are not needed. */
#ifndef PROVLINK_MANAGER_POLICY_REVIEW_H
#define PROVLINK_MANAGER_POLICY_REVIEW_H

#include "manager/state/manager.h"

/* Takes over the hosts that an earlier manager started. Returns 0 or a negative errno. */
int review_adopt(struct manager *manager);

/*
 * Updates each host from a new snapshot, and stops those that are not needed. Schedules
 * the next review if a host has a deadline. Returns 0 or a negative errno.
 */
int review_hosts(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_REVIEW_H */
