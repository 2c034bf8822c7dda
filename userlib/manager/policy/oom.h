/* SPDX-License-Identifier: MIT */
/*
 * Lending a host the OOM score of its most important client. That score is a limit:
 * each of the host's processes has its own score or the limit, whichever is lower.
 * The host's cookie holds the first process's own score, for a restarted manager.
 */
#ifndef PROVLINK_MANAGER_POLICY_OOM_H
#define PROVLINK_MANAGER_POLICY_OOM_H

#include "manager/host/host.h"

/* Takes over the loan that an earlier manager made to @host. */
void oom_adopt(struct host *host, const struct provlink_host_entry *entry);

/* Lowers and restores the scores. Each serving host's entry must point into @snapshot. */
void oom_review(struct manager *manager, const struct provlink_snapshot *snapshot, uint64_t now);

#endif /* PROVLINK_MANAGER_POLICY_OOM_H */
