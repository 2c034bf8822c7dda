/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_CASCADE_H
#define PROVLINK_LIFECYCLE_CASCADE_H

/**
 * DOC: The cascade
 *
 * The cascade kills the stable clients of dying providers, a few in each step. A
 * *pass* over a marked process visits the holders of each of its providers whose
 * handle has ended, taking the providers in turn. It changes no state and tells
 * nobody.
 *
 * Each victim is marked as dead in turn. So the marks are the cascade's work list,
 * it needs neither memory nor recursion, and a cycle ends at a process that is
 * dead already.
 *
 * All of this needs the topology lock, and none of it drops that lock.
 */

#include "object/connection.h"

/* Returns why the cascade would spare the process of @client, or 0. */
enum provlink_spared provlink_cascade_spares(const struct provlink_handle *client);

/* Takes a step of the kills for the marks of @process up to @until. Returns false when done. */
bool provlink_cascade_step(struct provlink_process *process, u64 until);

/* Begins the kills for @provider, which died at @instant, unless they have begun. */
void provlink_cascade_begin(struct provlink_provider *provider, u64 instant);

/* Kills or spares the provider's next holder. Returns false if none was left. */
bool provlink_cascade_next_holder(struct provlink_provider *provider);

/* Has the stable waiters of a failed launch killed, and then all its waiters told. */
void provlink_cascade_kill_waiters(struct provlink_provider *provider);

#endif /* PROVLINK_LIFECYCLE_CASCADE_H */
