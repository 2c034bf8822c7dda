/* SPDX-License-Identifier: MIT */
/* Giving a launch its host. Both fail the launch themselves if that is called for. */
#ifndef PROVLINKD_SPAWN_H
#define PROVLINKD_SPAWN_H

#include "host.h"

void spawn_host(struct manager *manager, uint64_t launch, struct manifest *manifest, uid_t uid);

/* Returns false if @host is on its way out, and the launch has to wait for that. */
bool spawn_join(struct host *host, uint64_t launch);

#endif /* PROVLINKD_SPAWN_H */
