// SPDX-License-Identifier: GPL-2.0-only
#include <linux/moduleparam.h>
#include <linux/ratelimit.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "base/quota.h"

#define KILL_MESSAGES_PER_SECOND 20

unsigned int provlink_limits[PROVLINK_RESOURCES] __read_mostly = {
	[PROVLINK_HANDLES]	= 4096,
	[PROVLINK_PROVIDERS]	= 16384,
	[PROVLINK_CONNECTIONS]	= 262144,
	[PROVLINK_CALLS]	= 8192,
	[PROVLINK_DESCRIPTORS]	= 16384,
	[PROVLINK_OBSERVERS]	= 16384,
	[PROVLINK_GRANTS]	= 16384,
	[PROVLINK_WATCHES]	= 65536,
	[PROVLINK_MAPPED_KIB]	= 262144,
	[PROVLINK_BUFFERED_KIB]	= 262144,
};

module_param_named(max_handles, provlink_limits[PROVLINK_HANDLES], uint, 0644);
MODULE_PARM_DESC(max_handles, "Handles of one user");
module_param_named(max_providers, provlink_limits[PROVLINK_PROVIDERS], uint, 0644);
MODULE_PARM_DESC(max_providers, "Providers that one user hosts");
module_param_named(max_connections, provlink_limits[PROVLINK_CONNECTIONS], uint, 0644);
MODULE_PARM_DESC(max_connections, "Connections that one user holds");
module_param_named(max_calls, provlink_limits[PROVLINK_CALLS], uint, 0644);
MODULE_PARM_DESC(max_calls, "Calls that one user has in flight");
module_param_named(max_descriptors, provlink_limits[PROVLINK_DESCRIPTORS], uint, 0644);
MODULE_PARM_DESC(max_descriptors, "Descriptors in flight in one user's calls");
module_param_named(max_observers, provlink_limits[PROVLINK_OBSERVERS], uint, 0644);
MODULE_PARM_DESC(max_observers, "Observers of one user");
module_param_named(max_grants, provlink_limits[PROVLINK_GRANTS], uint, 0644);
MODULE_PARM_DESC(max_grants, "Grants that one user has made");
module_param_named(max_watches, provlink_limits[PROVLINK_WATCHES], uint, 0644);
MODULE_PARM_DESC(max_watches, "Connections of one user that their hosts watch");
module_param_named(max_mapped_kib, provlink_limits[PROVLINK_MAPPED_KIB], uint, 0644);
MODULE_PARM_DESC(max_mapped_kib, "KiB of buffers that one user has mapped");
module_param_named(max_buffered_kib, provlink_limits[PROVLINK_BUFFERED_KIB], uint, 0644);
MODULE_PARM_DESC(max_buffered_kib, "KiB of one user's calls that wait to be fetched");

static const char *const resource_names[PROVLINK_RESOURCES] = {
	[PROVLINK_HANDLES]	= "handles",
	[PROVLINK_PROVIDERS]	= "providers",
	[PROVLINK_CONNECTIONS]	= "connections",
	[PROVLINK_CALLS]	= "calls",
	[PROVLINK_DESCRIPTORS]	= "descriptors",
	[PROVLINK_OBSERVERS]	= "observers",
	[PROVLINK_GRANTS]	= "grants",
	[PROVLINK_WATCHES]	= "watches",
	[PROVLINK_MAPPED_KIB]	= "mapped_kib",
	[PROVLINK_BUFFERED_KIB]	= "buffered_kib",
};

static DEFINE_SPINLOCK(users_lock);
static struct rb_root users;

/* Returns a reference to the user of @uid. If there is none, @fresh becomes that user. */
static struct provlink_user *find_or_add(kuid_t uid, struct provlink_user *fresh)
{
	struct provlink_user *user;

	spin_lock(&users_lock);
	user = provlink_tree_find(&users, __kuid_val(uid), struct provlink_user);
	if (user)
		provlink_user_get(user);
	else if (fresh)
		provlink_tree_add(&users, &fresh->node);
	spin_unlock(&users_lock);
	return user ?: fresh;
}

struct provlink_user *provlink_user_find(kuid_t uid)
{
	return find_or_add(uid, NULL);
}

static void init_log(struct provlink_log *log)
{
	INIT_LIST_HEAD(&log->records);
	INIT_LIST_HEAD(&log->link);
}

struct provlink_user *provlink_user_find_or_create(kuid_t uid)
{
	struct provlink_user *user = provlink_user_find(uid), *fresh;

	if (user)
		return user;

	/* No cgroup is charged, because records keep their user after its processes have gone. */
	fresh = kzalloc(sizeof(*fresh), GFP_KERNEL);
	if (!fresh)
		return NULL;
	refcount_set(&fresh->refs, 1);
	fresh->node.id = __kuid_val(uid);
	fresh->uid = uid;
	mutex_init(&fresh->publish_lock);
	init_log(&fresh->kills);
	init_log(&fresh->others);
	ratelimit_state_init(&fresh->kill_messages, HZ, KILL_MESSAGES_PER_SECOND);
	INIT_LIST_HEAD(&fresh->jobs);
	INIT_LIST_HEAD(&fresh->busy_link);
	INIT_LIST_HEAD(&fresh->marked);
	INIT_LIST_HEAD(&fresh->marked_link);

	user = find_or_add(uid, fresh);
	if (user != fresh)
		kfree(fresh);
	return user;
}

void provlink_user_put(struct provlink_user *user)
{
	bool last;

	if (!user || refcount_dec_not_one(&user->refs))
		return;
	/* A search takes its reference under this lock, so the last one is dropped under it too. */
	spin_lock(&users_lock);
	last = refcount_dec_and_test(&user->refs);
	if (last)
		provlink_tree_remove(&users, &user->node);
	spin_unlock(&users_lock);
	if (!last)
		return;
	WARN_ON_ONCE(memchr_inv(user->used, 0, sizeof(user->used)));
	kfree(user);
}

void provlink_users_show(struct seq_file *file)
{
	struct provlink_user *user;
	unsigned int i;

	for (i = 0; i < PROVLINK_RESOURCES; i++) {
		long sum = 0;

		spin_lock(&users_lock);
		provlink_tree_for_each(user, &users)
			sum += atomic_long_read(&user->used[i]);
		spin_unlock(&users_lock);
		seq_printf(file, "%s %ld\n", resource_names[i], sum);
	}
}
