/* SPDX-License-Identifier: MIT */
/*
 * The relay copies the hosts' output into the log. It is a process of its own,
 * which lasts as long as the manager or any of its hosts, so that a host neither
 * blocks nor gets SIGPIPE when the manager is gone. Nor does a host, which may be
 * any user's, get a descriptor for the manager's terminal or log file.
 */
#ifndef PROVLINK_MANAGER_HOST_RELAY_H
#define PROVLINK_MANAGER_HOST_RELAY_H

#include "manager/state/manager.h"

/* Starts a relay, and another whenever it dies. */
int relay_start(struct manager *manager);

/* Makes the pipe for a host that is to run as @uid. The host gets the second end. */
int relay_open_pipe(uid_t uid, int ends[2]);

/* Gives the relay a copy of the first. */
int relay_attach(const struct manager *manager, int fd, const char *name, pid_t pid);

#endif /* PROVLINK_MANAGER_HOST_RELAY_H */
