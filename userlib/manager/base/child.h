/* SPDX-License-Identifier: MIT */
/*
 * A new host, from fork to exec. It runs nothing until the manager sends a byte
 * on their channel, and exits if the channel closes first. So a manager that dies
 * leaves no host that the driver does not know of.
 *
 * Each page that the child touches is a fault, so the manager prepares all it can.
 */
#ifndef PROVLINK_MANAGER_BASE_CHILD_H
#define PROVLINK_MANAGER_BASE_CHILD_H

#include <stdbool.h>
#include <sys/resource.h>

#include "manager/base/identity.h"

/* What the manager was started with, where a host does not get what it has now. */
struct inheritance {
	struct rlimit files;
	int null;		/* /dev/null */
	bool oom_protected;
};

struct child_plan {
	const struct inheritance *inheritance;
	struct identity identity;
	char *const *argv;
	int output;
	int channel;
};

enum child_step {
	CHILD_PROCESS,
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

/* Readies the manager's process. From then on it may block signals, but not ignore them. */
int child_prepare_parent(struct inheritance *inheritance);

/* Returns the child's pid, or a negative errno. */
pid_t child_start(const struct child_plan *plan);

#endif /* PROVLINK_MANAGER_BASE_CHILD_H */
