/* SPDX-License-Identifier: MIT */
/*
 * The relay copies the hosts' output into the log. It is a process of its own,
 * which lasts as long as the manager or any of its hosts, so that a host neither
 * blocks nor gets SIGPIPE when the manager is gone. Nor does a host, which may be
 * any user's, get a descriptor for the manager's terminal or log file.
 */
#ifndef PROVLINKD_RELAY_H
#define PROVLINKD_RELAY_H

#include "manager.h"

/* Starts a relay, and another whenever it dies. */
int relay_start(struct manager *manager);

/* For a new host, given the relay's @socket: returns a descriptor for its output. */
int relay_connect(int socket, const char *name, uid_t uid);

#endif /* PROVLINKD_RELAY_H */
