/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_QUOTA_H
#define PROVLINK_BASE_QUOTA_H

/**
 * DOC: Users
 *
 * A user holds what is kept for each uid: how much of each limited resource it
 * uses, its records, and its queues of work. It lasts while any object refers
 * to it.
 */

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/ratelimit_types.h>
#include <linux/refcount.h>
#include <linux/uidgid.h>
#include <linux/workqueue.h>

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
	struct list_head records;	/* oldest first */
	struct list_head link;		/* among the logs of about its length */
	unsigned int length;
};

struct provlink_user {
	refcount_t refs;
	struct provlink_node node;
	kuid_t uid;
	struct mutex publish_lock;
	atomic_long_t used[PROVLINK_RESOURCES];
	atomic_t nr_abandoned;	/* its calls that it has given up, and hosts still have */

	/* Under the topology lock. Kills are kept apart, so nothing else displaces them. */
	struct provlink_log kills;
	struct provlink_log others;
	u64 last_lost;
	struct ratelimit_state kill_messages;
	struct list_head jobs;
	struct list_head busy_link;
	struct work_struct worker;

	/* Under marks_lock. */
	struct list_head marked;
	struct list_head marked_link;
};

extern unsigned int provlink_limits[PROVLINK_RESOURCES];

/* Gives back what provlink_charge() took. Needs no lock. */
static inline void provlink_uncharge(struct provlink_user *user, enum provlink_resource resource,
				     unsigned int amount)
{
	atomic_long_sub(amount, &user->used[resource]);
}

/* Counts @amount against the limit, or returns -EDQUOT and counts nothing. Needs no lock. */
static inline int provlink_charge(struct provlink_user *user, enum provlink_resource resource,
				  unsigned int amount)
{
	unsigned long used = atomic_long_add_return(amount, &user->used[resource]);

	if (likely(used <= READ_ONCE(provlink_limits[resource])))
		return 0;
	provlink_uncharge(user, resource, amount);
	return -EDQUOT;
}

static inline struct provlink_user *provlink_user_get(struct provlink_user *user)
{
	refcount_inc(&user->refs);
	return user;
}

/* Drops a reference, in process context. @user may be NULL. */
void provlink_user_put(struct provlink_user *user);

/* Returns a reference to the user of @uid, or NULL if there is none. It does not sleep. */
struct provlink_user *provlink_user_find(kuid_t uid);

/* Returns a reference to the user of @uid, or NULL without memory. It may sleep. */
struct provlink_user *provlink_user_find_or_create(kuid_t uid);

/* Prints how much of each resource all users have. Needs no lock. */
void provlink_users_show(struct seq_file *file);

#endif /* PROVLINK_BASE_QUOTA_H */
