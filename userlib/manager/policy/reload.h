/* SPDX-License-Identifier: MIT */
/* Making the driver's declarations match the manifests. */
#ifndef PROVLINK_MANAGER_POLICY_RELOAD_H
#define PROVLINK_MANAGER_POLICY_RELOAD_H

#include "manager/state/manager.h"

/*
 * This gets the number of problems, or a negative errno if nothing could be done. @report
 * has a line for each problem, and is valid only during the call.
 */
typedef void (*reload_done_fn)(struct manager *manager, int result, const char *report);

/*
 * Loads the manifests in a worker thread, puts them in force, logs each problem, and
 * calls @done. It may call @done before it returns. Only one reload may run at a time.
 */
void reload_start(struct manager *manager, reload_done_fn done);

#endif /* PROVLINK_MANAGER_POLICY_RELOAD_H */
