// SPDX-License-Identifier: MIT
/* Looking up the groups and the environment of a host's user. */
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "manager/base/identity.h"
#include "manifest/manifest.h"

static int add_variable(struct identity *identity, const char *prefix, const char *value)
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

int identity_look_up(struct identity *identity, uid_t uid, const char *name)
{
	const struct passwd *user = name ? getpwnam(name) : NULL;
	int err;

	/* The name may have gone to someone else since the manifest was read. */
	if (!user || user->pw_uid != uid)
		user = getpwuid(uid);
	*identity = (struct identity) { .uid = uid, .gid = manifest_default_gid(uid) };
	err = add_variable(identity, "PATH=", HOST_PATH);
	if (err || !user)
		return err;

	identity->gid = user->pw_gid;
	return add_variable(identity, "HOME=", user->pw_dir) ?:
	       add_variable(identity, "USER=", user->pw_name) ?:
	       add_variable(identity, "LOGNAME=", user->pw_name) ?:
	       look_up_groups(identity, user->pw_name);
}

void identity_clear(struct identity *identity)
{
	for (char **variable = identity->environment; *variable; variable++)
		free(*variable);
	free(identity->groups);
}
