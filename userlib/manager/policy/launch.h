/* SPDX-License-Identifier: MIT */
/* Launches that the driver has offered, until they have a host. */
#ifndef PROVLINK_MANAGER_POLICY_LAUNCH_H
#define PROVLINK_MANAGER_POLICY_LAUNCH_H

#include "manager/state/manager.h"

void launch_offer(struct manager *manager, const struct provlink_event *event);

/* Goes on with those that waited for a host. The hosts must just have been reviewed. */
void launches_advance(struct manager *manager);
void launches_free(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_LAUNCH_H */
