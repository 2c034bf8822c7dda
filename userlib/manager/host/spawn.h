/* SPDX-License-Identifier: MIT */
/* Giving a launch its host. On an error, these functions fail the launch themselves. */
#ifndef PROVLINK_MANAGER_HOST_SPAWN_H
#define PROVLINK_MANAGER_HOST_SPAWN_H

#include "manager/host/host.h"

/* Starts a new host for the launch with the id @launch. Adds a variable to @user. */
void spawn_host(struct manager *manager, uint64_t launch, struct manifest *manifest,
		struct identity *user);

/* Gives @launch to @host. Returns false if @host is ending, and the launch has to wait. */
bool spawn_join(struct host *host, uint64_t launch);

#endif /* PROVLINK_MANAGER_HOST_SPAWN_H */
