/* SPDX-License-Identifier: MIT */
/* Launches that the driver has offered, until they have a host. */
#ifndef PROVLINK_MANAGER_POLICY_LAUNCH_H
#define PROVLINK_MANAGER_POLICY_LAUNCH_H

#include "manager/state/manager.h"

/* Takes the launch that the driver offers in @event, and gives it a host when it can. */
void launch_offer(struct manager *manager, const struct provlink_event *event);

/* Retries the launches that wait for a host. The hosts must just have been reviewed. */
void launches_advance(struct manager *manager);

/* Forgets the waiting launches. The driver offers them to the next manager. */
void launches_free(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_LAUNCH_H */
