/* SPDX-License-Identifier: MIT */
/* Looking at the hosts through a snapshot, and ending those that are not needed. */
#ifndef PROVLINKD_REVIEW_H
#define PROVLINKD_REVIEW_H

#include "manager.h"

/* Takes over the hosts that an earlier manager started. */
int review_adopt(struct manager *manager);

/* Asks for the next review itself, if a host has a deadline. */
int review_hosts(struct manager *manager);

#endif /* PROVLINKD_REVIEW_H */
