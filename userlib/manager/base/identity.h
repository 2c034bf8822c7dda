/* SPDX-License-Identifier: MIT */
/* Whom a host runs as, by the user database at the time of its launch. */
#ifndef PROVLINK_MANAGER_BASE_IDENTITY_H
#define PROVLINK_MANAGER_BASE_IDENTITY_H

#include <sys/types.h>

#define HOST_PATH	"/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

struct identity {
	uid_t uid;
	gid_t gid;
	int group_count;
	gid_t *groups;
	char *environment[5];	/* NULL-terminated */
};

/* @name, which may be NULL, chooses among accounts with one uid. Clear it even on failure. */
int identity_look_up(struct identity *identity, uid_t uid, const char *name);
void identity_clear(struct identity *identity);

#endif /* PROVLINK_MANAGER_BASE_IDENTITY_H */
