/* SPDX-License-Identifier: MIT */
/* Taking over from an earlier manager. */
#ifndef PROVLINK_MANAGER_POLICY_ADOPT_H
#define PROVLINK_MANAGER_POLICY_ADOPT_H

#include "manager/state/manager.h"

/*
 * Adds the hosts that an earlier manager started. Those that have died since are added
 * too, if they left processes in a cgroup. The manifests must have been loaded. Returns 0
 * or a negative errno.
 */
int adopt_hosts(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_ADOPT_H */
