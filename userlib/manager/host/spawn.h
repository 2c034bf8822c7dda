/* SPDX-License-Identifier: MIT */
/* Giving a launch its host. Both fail the launch themselves if that is called for. */
#ifndef PROVLINK_MANAGER_HOST_SPAWN_H
#define PROVLINK_MANAGER_HOST_SPAWN_H

#include "manager/host/host.h"

void spawn_host(struct manager *manager, uint64_t launch, struct manifest *manifest, uid_t uid);

/* Returns false if @host is on its way out, and the launch has to wait for that. */
bool spawn_join(struct host *host, uint64_t launch);

#endif /* PROVLINK_MANAGER_HOST_SPAWN_H */
