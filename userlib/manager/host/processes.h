/* SPDX-License-Identifier: MIT */
/*
 * The processes of a host are those in its cgroup. For a host that has no cgroup, they
 * are those in its session.
 */
#ifndef PROVLINK_MANAGER_HOST_PROCESSES_H
#define PROVLINK_MANAGER_HOST_PROCESSES_H

#include <stdbool.h>
#include <sys/types.h>

struct processes {
	char *cgroup;		/* NULL if it has none */
	pid_t session;		/* 0 if that is not known */
	bool leader_exited;	/* a live process with the pid @session is then a stranger */
};

/* Calls @visit with the pid of each process. */
void processes_for_each(const struct processes *processes, void (*visit)(pid_t pid, void *data),
			void *data);

/*
 * Sends SIGKILL to each process in the cgroup or the session. Returns whether there were
 * any. If so, the caller calls it again later.
 */
bool processes_kill(const struct processes *processes);

#endif /* PROVLINK_MANAGER_HOST_PROCESSES_H */
