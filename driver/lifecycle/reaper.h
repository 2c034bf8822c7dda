/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_REAPER_H
#define PROVLINK_LIFECYCLE_REAPER_H

/**
 * DOC: The reaper
 *
 * The reaper is a real-time kernel thread, so that a cascade waits for no process.
 * It only kills. It gives the marked processes a few steps of the cascade each, in
 * turn, and then hands each one to its teardown job.
 *
 * A user could make a pass long that kills nobody. So after many steps without a
 * kill, the reaper leaves the rest of the pass to that job too.
 */

#include "object/provider.h"

/* This many turns finish any ordinary cascade. A task that helps stops there, to bound its wait. */
#define PROVLINK_HELP_TURNS_MAX 4096

/* These start and stop the thread. The stop finishes the work on all marks first. */
int provlink_reaper_start(void);
void provlink_reaper_stop(void);

/*
 * Settles @provider, as provlink_settle() does and with the same result. If its host
 * is itself a stable client, a cascade that is under way may be about to reach it. So
 * this first helps the reaper, for the *@turns that the caller has left.
 */
bool provlink_settle_upstream(struct provlink_provider *provider, unsigned int *turns);

/*
 * Helps the reaper and the workers, so that the caller sees all that follows from
 * the deaths so far. It serves the users in turn. The caller holds no lock, and may
 * sleep.
 */
void provlink_catch_up(void);

#endif /* PROVLINK_LIFECYCLE_REAPER_H */
