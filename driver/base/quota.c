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

struct provlink_user *provlink_user_find(kuid_t uid)
{
	struct provlink_user *user;

	spin_lock(&users_lock);
	user = provlink_tree_find(&users, __kuid_val(uid), struct provlink_user);
	spin_unlock(&users_lock);
	return user;
}

/* Find or make a user. May wait for memory. */
struct provlink_user *provlink_user_find_or_create(kuid_t uid)
{
	struct provlink_user *user = provlink_user_find(uid), *fresh;

	if (user)
		return user;

	fresh = kzalloc(sizeof(*fresh), GFP_KERNEL_ACCOUNT);
	if (!fresh)
		return NULL;
	fresh->node.id = __kuid_val(uid);
	fresh->uid = uid;
	INIT_LIST_HEAD(&fresh->kills.records);
	INIT_LIST_HEAD(&fresh->others.records);
	ratelimit_state_init(&fresh->kill_messages, HZ, KILL_MESSAGES_PER_SECOND);

	spin_lock(&users_lock);
	user = provlink_tree_find(&users, fresh->node.id, struct provlink_user);
	if (!user) {
		provlink_tree_add(&users, &fresh->node);
		swap(user, fresh);
	}
	spin_unlock(&users_lock);
	kfree(fresh);
	return user;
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

void provlink_users_exit(void)
{
	struct provlink_user *user, *next;

	rbtree_postorder_for_each_entry_safe(user, next, &users, node.rb) {
		WARN_ON(memchr_inv(user->used, 0, sizeof(user->used)));
		kfree(user);
	}
}
