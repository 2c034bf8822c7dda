/* SPDX-License-Identifier: MIT */
/*
 * A host that publishes only names that it was not started for has failed its launch.
 * Its providers are drained, so that it ends as any other host with no provider does.
 */
#ifndef PROVLINK_MANAGER_POLICY_NAMES_H
#define PROVLINK_MANAGER_POLICY_NAMES_H

#include "manager/host/host.h"

/* Checks what @host has published. Its entry must point into @snapshot. */
void names_review(struct host *host, const struct provlink_snapshot *snapshot, uint64_t now);

#endif /* PROVLINK_MANAGER_POLICY_NAMES_H */
