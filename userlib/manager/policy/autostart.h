/* SPDX-License-Identifier: MIT */
/*
 * Providers with autostart are launched with the manager, and again when they die. The
 * manager does that as a client would: it acquires the provider, and releases it once
 * the launch is over. So the driver's limits on restarts and crashes apply.
 */
#ifndef PROVLINK_MANAGER_POLICY_AUTOSTART_H
#define PROVLINK_MANAGER_POLICY_AUTOSTART_H

#include "manager/state/manager.h"

/* Makes the list of autostart providers match the catalog. New ones are due at once. */
void autostart_update(struct manager *manager);

/* Notes what @record says about an autostart provider. NULL means that records were lost. */
void autostart_note_record(struct manager *manager, const struct provlink_record_entry *record);

/* Notes the end of the manager's own wait for a launch, from a READY or FAILED event. */
void autostart_note_outcome(struct manager *manager, const struct provlink_event *event);

/* Launches the providers that are due, and schedules a review for the others. */
void autostart_advance(struct manager *manager);

/* Empties the list. */
void autostart_free(struct manager *manager);

#endif /* PROVLINK_MANAGER_POLICY_AUTOSTART_H */
