/* SPDX-License-Identifier: MIT */
/* Looking at the hosts through a snapshot, and ending those that are not needed. */
#ifndef PROVLINK_MANAGER_POLICY_REVIEW_H
#define PROVLINK_MANAGER_POLICY_REVIEW_H

#include "manager/state/manager.h"

/* Schedules a review for a change to a host, as soon as the manager can afford one. */
void review_soon(struct manager *manager);

/*
 * Updates each host from a new snapshot, and stops those that are not needed. Schedules
 * the next review if a host has a deadline. Returns 0 or a negative errno.
 */
int review_hosts(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_REVIEW_H */
