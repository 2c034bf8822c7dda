/* SPDX-License-Identifier: MIT */
/* The user that a host runs as, by the user database at the time of its launch. */
#ifndef PROVLINK_MANAGER_BASE_IDENTITY_H
#define PROVLINK_MANAGER_BASE_IDENTITY_H

#include <sys/types.h>

#define HOST_PATH	"/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

struct identity {
	uid_t uid;
	gid_t gid;
	int group_count;
	gid_t *groups;
	char *environment[6];	/* NULL-terminated */
};

/*
 * Fills in @identity for @uid. @name, which may be NULL, chooses among accounts with
 * that uid. Returns 0 or -ENOMEM. The caller clears @identity in both cases.
 * This may wait for the user database, so it runs in a worker thread.
 */
int identity_look_up(struct identity *identity, uid_t uid, const char *name);

/* Appends @prefix and @value to the environment. After a lookup there is room for one. */
int identity_add_variable(struct identity *identity, const char *prefix, const char *value);

/* Frees what @identity points to. */
void identity_clear(struct identity *identity);

#endif /* PROVLINK_MANAGER_BASE_IDENTITY_H */
