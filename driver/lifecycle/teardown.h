/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_DEATH_H
#define PROVLINK_LIFECYCLE_DEATH_H

/**
 * DOC: Deaths
 *
 * Deaths are settled in two phases, in one hold of the topology lock. The first
 * does only what must come before a signal: it turns the dying providers dead and
 * kills their stable clients, which are marked and so join the work. The second,
 * once no mark is left, tells, records and frees.
 *
 * A real-time kernel thread, the *reaper*, takes the lock whenever there is a
 * mark, so that a cascade waits for no process.
 */

#include "object/handle.h"

void provlink_handle_end(struct provlink_handle *handle, enum provlink_cause cause);

int provlink_reaper_start(void);
void provlink_reaper_stop(void);

#endif /* PROVLINK_LIFECYCLE_DEATH_H */
