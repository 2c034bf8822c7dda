/* SPDX-License-Identifier: MIT */
/*
 * A cgroup for each host, below the manager's own. It holds all the processes of that
 * host, also those that leave its session. A cgroup is named by its directory's path.
 * Where cgroup2 is not mounted or not writable, hosts have none.
 */
#ifndef PROVLINK_MANAGER_BASE_CGROUP_H
#define PROVLINK_MANAGER_BASE_CGROUP_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

/* Finds out where the directory for the hosts' cgroups belongs. */
void cgroup_init(void);

/* Removes the spare cgroup, and the directory if no host is left. */
void cgroup_exit(void);

/* Makes the next host's cgroup in advance, so that its launch need not wait for that. */
void cgroup_make_spare(void);

/* Returns an empty cgroup for the caller to free, and *@fd for it to close. Or returns NULL. */
char *cgroup_take(int *fd);

/* Returns the host's cgroup that @pid is in or below, or NULL. The caller frees it. */
char *cgroup_of(pid_t pid);

/* Calls @visit with each cgroup in the directory. */
void cgroup_for_each(void (*visit)(const char *cgroup, void *data), void *data);

/* Stores @text with @cgroup, for a later manager. */
void cgroup_set_note(const char *cgroup, const char *text);

/* Reads that text into @text, or makes @text empty. */
void cgroup_get_note(const char *cgroup, char *text, size_t size);

/* Opens the file called @name in @cgroup, as fopen() does. */
FILE *cgroup_open(const char *cgroup, const char *name, const char *mode);

/* Sends SIGKILL to all its processes. Returns whether it had any. */
bool cgroup_kill(const char *cgroup);

/* Removes an empty cgroup. */
void cgroup_remove(const char *cgroup);

#endif /* PROVLINK_MANAGER_BASE_CGROUP_H */
