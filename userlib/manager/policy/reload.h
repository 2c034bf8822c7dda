/* SPDX-License-Identifier: MIT */
/* Making the driver's declarations match the manifests. */
#ifndef PROVLINK_MANAGER_POLICY_RELOAD_H
#define PROVLINK_MANAGER_POLICY_RELOAD_H

#include "manager/state/manager.h"

/*
 * Logs each problem, and writes it to @copy unless that is NULL. Returns their
 * number, or a negative errno if nothing could be done.
 */
int reload(struct manager *manager, FILE *copy);

/* Publishes the provider that "provlink reload" calls. */
int reload_publish(struct manager *manager, struct provlink_provider **provider);

#endif /* PROVLINK_MANAGER_POLICY_RELOAD_H */
