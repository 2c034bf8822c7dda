/* SPDX-License-Identifier: MIT */
/*
 * A new host, from fork to exec. It runs nothing until the manager sends a byte
 * on their channel, and exits if the channel closes first. So a manager that dies
 * leaves no host that the driver does not know of.
 */
#ifndef PROVLINKD_CHILD_H
#define PROVLINKD_CHILD_H

#include "manager.h"

enum child_step {
	CHILD_DESCRIPTORS,
	CHILD_USER,
	CHILD_EXEC,
};

/*
 * What the child sends if it gets no further. It then lives until the channel
 * closes, or the driver would take its exit for a crash and ask for another.
 */
struct child_failure {
	enum child_step step;
	int error;		/* a negative errno */
};

__attribute__((noreturn))
void child_run(const struct manager *manager, int relay, int channel,
	       const struct manifest *manifest, uid_t uid);

#endif /* PROVLINKD_CHILD_H */
