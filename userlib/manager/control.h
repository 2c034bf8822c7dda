/* SPDX-License-Identifier: MIT */
/*
 * The manager's own provider, whose calls common/manager_calls.h describes. A reply is
 * sent when its handler returns, and a reload may take long. So the handlers run in the
 * library's pool, pass each call to the main thread, and wait for its answer.
 */
#ifndef PROVLINK_MANAGER_CONTROL_H
#define PROVLINK_MANAGER_CONTROL_H

#include "manager/state/manager.h"

/* Publishes the provider, after the first load of the manifests. Returns 0 or an errno. */
int control_publish(struct manager *manager);

/* Starts to serve calls. Call it before the loop runs again. Returns 0 or an errno. */
int control_serve(struct manager *manager);

/* Starts a reload, as soon as the one that may be running has finished. */
void control_request_reload(void);

/* Retires the provider, and fails the calls that wait. */
void control_stop(void);

#endif /* PROVLINK_MANAGER_CONTROL_H */
