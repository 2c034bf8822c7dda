/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_DEATH_H
#define PROVLINK_LIFECYCLE_DEATH_H

/**
 * DOC: Deaths
 *
 * One rule orders a death: **nobody learns of it, and no count on its providers
 * changes, before the dead host's stable clients have been signalled.** A task that
 * meets a dying provider therefore *settles* it first. It finishes the kills for
 * that one host, and then turns the provider dead. It does nothing for unrelated hosts.
 *
 * For example, a host dies just before its stable client releases its reference.
 * The release finds the provider dying, and settles it. That kills the client,
 * whether or not the reaper has run yet.
 *
 * Kills are recorded afterwards. The record of a cause comes before the records of
 * its effects, so a host that the cascade killed first has its killers settled.
 *
 * All of this needs the topology lock, and may drop it.
 */

#include "object/connection.h"

/* Tells whether the provider's death is still to be settled. It keeps the lock. */
static inline bool provlink_provider_unsettled(const struct provlink_provider *provider)
{
	return unlikely(provider->next_holder) || provlink_provider_is_dying(provider);
}

/* Takes one step of settling @provider. Returns false, and keeps the lock, if none is needed. */
bool provlink_settle_step(struct provlink_provider *provider);

/* Settles @provider. Returns false, and keeps the lock, if it was settled already. */
bool provlink_settle(struct provlink_provider *provider);

/*
 * Takes one step towards offering again, or ending, the launch of @service if its host
 * has died. Returns false, and keeps the lock, if none is needed. @service may be NULL.
 */
bool provlink_settle_launch(const struct provlink_service *service);

/* Takes one step towards recording the kill of @process, which has a @fatal_connection. */
void provlink_record_kill_step(struct provlink_process *process);

#endif /* PROVLINK_LIFECYCLE_DEATH_H */
