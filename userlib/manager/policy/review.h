/* SPDX-License-Identifier: MIT */
/* Looking at the hosts through a snapshot, and ending those that are not needed. */
#ifndef PROVLINK_MANAGER_POLICY_REVIEW_H
#define PROVLINK_MANAGER_POLICY_REVIEW_H

#include "manager/state/manager.h"

/* Takes over the hosts that an earlier manager started. */
int review_adopt(struct manager *manager);

/* Asks for the next review itself, if a host has a deadline. */
int review_hosts(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_REVIEW_H */
