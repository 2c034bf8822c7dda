/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_QUOTA_H
#define PROVLINK_BASE_QUOTA_H

/**
 * DOC: Users
 *
 * A user holds what is kept for each uid: how much of each limited resource it
 * uses, and its records. Users last until the module is unloaded, so pointers
 * to them need no reference.
 */

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/ratelimit_types.h>
#include <linux/uidgid.h>

#include "base/tree.h"

struct seq_file;

enum provlink_resource {
	PROVLINK_HANDLES,
	PROVLINK_PROVIDERS,
	PROVLINK_CONNECTIONS,
	PROVLINK_CALLS,
	PROVLINK_DESCRIPTORS,
	PROVLINK_OBSERVERS,
	PROVLINK_GRANTS,
	PROVLINK_WATCHES,
	PROVLINK_MAPPED_KIB,
	PROVLINK_BUFFERED_KIB,
	PROVLINK_RESOURCES,
};

struct provlink_log {
	struct list_head records;
	unsigned int length;
};

struct provlink_user {
	struct provlink_node node;
	kuid_t uid;
	atomic_long_t used[PROVLINK_RESOURCES];
	atomic_t nr_abandoned;	/* its calls that it has given up, and hosts still have */

	/* Under the topology lock. Kills are kept apart, so nothing else displaces them. */
	struct provlink_log kills;
	struct provlink_log others;
	u64 last_lost;
	struct ratelimit_state kill_messages;
};

extern unsigned int provlink_limits[PROVLINK_RESOURCES];

static inline void provlink_uncharge(struct provlink_user *user, enum provlink_resource resource,
				     unsigned int amount)
{
	atomic_long_sub(amount, &user->used[resource]);
}

static inline int provlink_charge(struct provlink_user *user, enum provlink_resource resource,
				  unsigned int amount)
{
	unsigned long used = atomic_long_add_return(amount, &user->used[resource]);

	if (likely(used <= READ_ONCE(provlink_limits[resource])))
		return 0;
	provlink_uncharge(user, resource, amount);
	return -EDQUOT;
}

struct provlink_user *provlink_user_find(kuid_t uid);
struct provlink_user *provlink_user_find_or_create(kuid_t uid);
void provlink_users_show(struct seq_file *file);
void provlink_users_exit(void);

#endif /* PROVLINK_BASE_QUOTA_H */
