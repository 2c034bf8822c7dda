/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_CYCLE_H
#define PROVLINK_LIFECYCLE_CYCLE_H

/* Launches that wait on themselves. */

#include "lifecycle/launch.h"

/* A thread that sleeps until a launch is over. */
struct provlink_wait {
	struct list_head link;		/* in the managed host that it is part of, if any */
	struct provlink_provider *provider;
};

/* Gives up every launch on a cycle through @launch, if there is one. Needs the topology lock. */
void provlink_launch_break_cycle(struct provlink_launch *launch);

#endif /* PROVLINK_LIFECYCLE_CYCLE_H */
