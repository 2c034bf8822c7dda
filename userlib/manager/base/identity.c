// SPDX-License-Identifier: MIT
/* Looking up the groups and the environment of a host's user. */
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "manager/base/identity.h"
#include "manifest/manifest.h"

int identity_add_variable(struct identity *identity, const char *prefix, const char *value)
{
	char **slot = identity->environment;

	while (*slot)
		slot++;
	*slot = malloc(strlen(prefix) + strlen(value) + 1);
	if (!*slot)
		return -ENOMEM;
	stpcpy(stpcpy(*slot, prefix), value);
	return 0;
}

static int look_up_groups(struct identity *identity, const char *name)
{
	for (int room = 32;; room = identity->group_count) {
		free(identity->groups);
		identity->groups = calloc(room, sizeof(*identity->groups));
		if (!identity->groups)
			return -ENOMEM;
		identity->group_count = room;
		if (getgrouplist(name, identity->gid, identity->groups,
				 &identity->group_count) >= 0)
			return 0;
		if (identity->group_count <= room)
			return -ENOMEM;
	}
}

/*
 * Looks up @name, or @uid if that is NULL. Sets *@found to @entry, or to NULL if there is
 * no account or the lookup fails. The strings are in *@buffer, which the caller frees.
 */
static int find_account(const char *name, uid_t uid, struct passwd *entry, char **buffer,
			struct passwd **found)
{
	for (size_t size = 1024;; size *= 2) {
		int error;

		free(*buffer);
		*buffer = malloc(size);
		if (!*buffer)
			return -ENOMEM;
		error = name ? getpwnam_r(name, entry, *buffer, size, found) :
			       getpwuid_r(uid, entry, *buffer, size, found);
		if (error != ERANGE)
			return 0;
	}
}

static int use_account(struct identity *identity, const struct passwd *user)
{
	identity->gid = user->pw_gid;
	return identity_add_variable(identity, "HOME=", user->pw_dir) ?:
	       identity_add_variable(identity, "USER=", user->pw_name) ?:
	       identity_add_variable(identity, "LOGNAME=", user->pw_name) ?:
	       look_up_groups(identity, user->pw_name);
}

int identity_look_up(struct identity *identity, uid_t uid, const char *name)
{
	struct passwd entry, *user = NULL;
	char *buffer = NULL;
	int err;

	*identity = (struct identity) { .uid = uid, .gid = manifest_default_gid(uid) };
	err = identity_add_variable(identity, "PATH=", HOST_PATH) ?:
	      find_account(name, uid, &entry, &buffer, &user);
	/* The name may have gone to someone else since the manifest was read. */
	if (!err && name && (!user || user->pw_uid != uid))
		err = find_account(NULL, uid, &entry, &buffer, &user);
	if (!err && user)
		err = use_account(identity, user);
	free(buffer);
	return err;
}

void identity_clear(struct identity *identity)
{
	for (char **variable = identity->environment; *variable; variable++)
		free(*variable);
	free(identity->groups);
}
