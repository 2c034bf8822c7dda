/* SPDX-License-Identifier: MIT */
/*
 * What a host inherits from the manager. A host keeps the restrictions that the
 * manager was started under, such as its resource limits. It gets none of the
 * manager's advantages, and shares nothing with the hosts of other users.
 * provlinkd(8) has the full list.
 */
#ifndef PROVLINK_MANAGER_BASE_INHERITANCE_H
#define PROVLINK_MANAGER_BASE_INHERITANCE_H

#include <stdbool.h>
#include <sys/resource.h>

#include "manager/base/identity.h"

/* This is what each new host has to change, as found when the manager starts. */
struct inheritance {
	struct rlimit files;	/* before the manager raised it */
	int securebits;		/* what a host is to have, or -1 for no change */
	bool oom_protected;
	bool io_favoured;
};

/*
 * Resets what the manager can do without, and notes the rest in @inheritance. Call it
 * before there is a second thread. From then on the manager may block signals, but
 * must not ignore them. Returns 0 or a negative errno.
 */
int inheritance_prepare(struct inheritance *inheritance);

/*
 * A new host calls these two in turn, between fork and exec. The first needs the
 * manager's privileges, and the second gives them up. They take no lock and allocate
 * nothing. They return 0 or a negative errno.
 */
int inheritance_reset_process(const struct inheritance *inheritance, const struct identity *user);
int inheritance_become_user(const struct identity *user);

#endif /* PROVLINK_MANAGER_BASE_INHERITANCE_H */
