/* SPDX-License-Identifier: MIT */
/*
 * A new host, from fork to exec. It runs nothing until the manager sends a byte
 * on their channel, and exits if the channel closes first. So a manager that dies
 * leaves no host that the driver does not know of.
 *
 * Each page that the child touches is a fault, so the manager prepares all it can.
 * The manager has other threads, so the child takes no lock and allocates nothing.
 */
#ifndef PROVLINK_MANAGER_BASE_CHILD_H
#define PROVLINK_MANAGER_BASE_CHILD_H

#include "manager/base/inheritance.h"

struct child_plan {
	const struct inheritance *inheritance;
	const struct identity *identity;
	char *const *argv;
	int output;
	int channel;
	int cgroup;		/* the descriptor of its cgroup, or -1 */
};

enum child_step {
	CHILD_PROCESS,
	CHILD_USER,
	CHILD_EXEC,
};

/*
 * The child sends this if a step fails. It then lives until the channel closes.
 * Otherwise the driver would take its exit for a crash, and ask for another host.
 */
struct child_failure {
	enum child_step step;
	int error;		/* a negative errno */
};

/* Forks a child that follows @plan, in the plan's cgroup. Returns its pid or a negative errno. */
pid_t child_start(const struct child_plan *plan);

#endif /* PROVLINK_MANAGER_BASE_CHILD_H */
