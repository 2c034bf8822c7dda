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

/* Starts a relay, and another whenever it dies. Returns 0, or logs and returns an errno. */
int relay_start(struct manager *manager);

/*
 * Makes the output pipe for a host that is to run as @uid. ends[0] is for the relay, and
 * ends[1] for the host. The caller closes both. Returns 0 or a negative errno.
 */
int relay_open_pipe(uid_t uid, int ends[2]);

/* Has the relay log what it reads from a copy of @fd. Returns 0 or a negative errno. */
int relay_attach(const struct manager *manager, int fd, const char *name, pid_t pid);

#endif /* PROVLINK_MANAGER_HOST_RELAY_H */
