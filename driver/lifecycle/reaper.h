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
 * Helps the reaper and the workers for @turns at most, taking the users in turn. Returns
 * false if they had nothing to do. The caller holds no spinlock, and may sleep.
 */
bool provlink_help(unsigned int turns);

/* Helps them for long enough that the caller sees all that follows from the deaths so far. */
static inline void provlink_catch_up(void)
{
	provlink_help(PROVLINK_HELP_TURNS_MAX);
}

#endif /* PROVLINK_LIFECYCLE_REAPER_H */
