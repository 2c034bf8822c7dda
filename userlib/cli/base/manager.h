/* SPDX-License-Identifier: MIT */
/* Calls to provlinkd. */
#ifndef PROVLINK_CLI_BASE_MANAGER_H
#define PROVLINK_CLI_BASE_MANAGER_H

#include <provlink.h>

#include "common/manager_calls.h"

/* Returns the manager's pid, 0 if it is in another pid namespace, or -1 if none runs. */
pid_t manager_get_pid(struct provlink *link);

/*
 * Makes @call, about the managed host with the id @host, or 0 for none. Only a reload
 * may take over 5 s. @reply may be NULL; else the caller frees what it gets.
 *
 * Returns 0, -ENOENT if no manager serves, -EACCES unless the caller is root,
 * -ETIMEDOUT, or -EINVAL if the manager is too old to know @call.
 */
int manager_call(struct provlink *link, enum manager_call call, uint64_t host,
		 struct provlink_message **reply);

#endif /* PROVLINK_CLI_BASE_MANAGER_H */
