/* SPDX-License-Identifier: MIT */
/* Ending a host and all that it started, and reaping the manager's children. */
#ifndef PROVLINK_MANAGER_HOST_STOP_H
#define PROVLINK_MANAGER_HOST_STOP_H

#include "manager/host/host.h"

/* Returns the time in milliseconds that @host has between its stop signal and SIGKILL. */
uint32_t host_stop_timeout(const struct host *host);

/* Sends @host its stop signal, unless it has been given a provider since the review. */
void host_stop(struct host *host, const char *why);

/*
 * Kills the processes of @host once it has died, or its time to stop is up. Frees @host
 * when none is left. The hosts must just have been reviewed.
 */
void host_advance_stop(struct host *host, uint64_t now);

/* Returns whether a recent stop of the host with this id came to SIGKILL. */
bool host_was_killed(const struct manager *manager, uint64_t id);

/* Reaps the children that are not hosts. As a container's init, the manager gets orphans. */
void reap_orphans(const struct manager *manager);

#endif /* PROVLINK_MANAGER_HOST_STOP_H */
