// SPDX-License-Identifier: GPL-2.0-only
/* ACLs: a policy and grants, judged together. */

#include <linux/slab.h>

#include "access.h"
#include "user.h"

struct provlink_grant {
	struct rb_node rb;
	struct provlink_user *payer;
	kuid_t uid;
	u32 here;	/* access at the path */
	u32 below;	/* access below it */
	unsigned int length;
	char path[];	/* in lower case, if the ACL folds case */
};

struct grant_key {
	kuid_t uid;
	struct provlink_span path;
	bool fold_case;
};

static struct provlink_grant *grant_of(const struct rb_node *rb)
{
	return rb_entry_safe(rb, struct provlink_grant, rb);
}

static struct provlink_span path_of(const struct provlink_grant *grant)
{
	return (struct provlink_span) { grant->path, grant->length };
}

static int compare_uids(const void *wanted, const struct rb_node *rb)
{
	const struct grant_key *key = wanted;

	return uid_gt(key->uid, grant_of(rb)->uid) - uid_lt(key->uid, grant_of(rb)->uid);
}

static int compare_keys(const void *wanted, const struct rb_node *rb)
{
	const struct provlink_grant *grant = grant_of(rb);
	const struct grant_key *key = wanted;
	int order = compare_uids(key, rb) ?: (int)key->path.length - (int)grant->length;
	unsigned int i;

	for (i = 0; !order && i < grant->length; i++)
		order = provlink_fold(key->path.text[i], key->fold_case) - grant->path[i];
	return order;
}

static int compare_grants(struct rb_node *a, const struct rb_node *b)
{
	struct grant_key key = { grant_of(a)->uid, path_of(grant_of(a)) };

	return compare_keys(&key, b);
}

void provlink_acl_init(struct provlink_acl *acl, kuid_t owner)
{
	*acl = (struct provlink_acl) { .owner = owner };
	spin_lock_init(&acl->lock);
}

void provlink_acl_set_policy(struct provlink_acl *acl, struct provlink_policy *policy)
{
	provlink_policy_get(policy);
	spin_lock(&acl->lock);
	swap(acl->policy, policy);
	spin_unlock(&acl->lock);
	provlink_policy_put(policy);
}

void provlink_acl_set_fold_case(struct provlink_acl *acl, bool fold_case)
{
	spin_lock(&acl->lock);
	acl->fold_case = fold_case;
	spin_unlock(&acl->lock);
}

/* Free it with kfree(), unless it is given to provlink_acl_grant(). */
struct provlink_grant *provlink_grant_alloc(struct provlink_span path, kuid_t uid, u32 access,
					    bool below)
{
	struct provlink_grant *grant;

	grant = kzalloc(struct_size(grant, path, path.length), GFP_KERNEL_ACCOUNT);
	if (!grant)
		return NULL;
	grant->uid = uid;
	grant->here = access;
	grant->below = below ? access : 0;
	grant->length = path.length;
	memcpy(grant->path, path.text, path.length);
	return grant;
}

/* Takes @grant over, whatever the result. */
int provlink_acl_grant(struct provlink_acl *acl, struct provlink_grant *grant,
		       struct provlink_user *payer)
{
	struct provlink_grant *same;
	unsigned int i;
	int err = 0;

	spin_lock(&acl->lock);
	for (i = 0; i < grant->length; i++)
		grant->path[i] = provlink_fold(grant->path[i], acl->fold_case);
	grant->payer = payer;

	same = grant_of(rb_find_add(&grant->rb, &acl->grants, compare_grants));
	if (same) {
		same->here |= grant->here;
		same->below |= grant->below;
	} else {
		err = provlink_charge(payer, PROVLINK_GRANTS, 1);
		if (err)
			rb_erase(&grant->rb, &acl->grants);
	}
	spin_unlock(&acl->lock);

	if (same || err)
		kfree(grant);
	return err;
}

/* An invalid @uid means everyone. */
void provlink_acl_revoke(struct provlink_acl *acl, struct provlink_span path, kuid_t uid,
			 u32 access, bool below)
{
	struct provlink_grant *grant, *next;

	spin_lock(&acl->lock);
	for (grant = grant_of(rb_first(&acl->grants)); grant; grant = next) {
		next = grant_of(rb_next(&grant->rb));
		if (uid_valid(uid) && !uid_eq(uid, grant->uid))
			continue;
		if (!provlink_path_covers(path, path_of(grant), acl->fold_case) ||
		    (!below && grant->length != path.length))
			continue;

		grant->here &= ~access;
		grant->below &= ~access;
		if (!grant->here) {
			rb_erase(&grant->rb, &acl->grants);
			provlink_uncharge(grant->payer, PROVLINK_GRANTS, 1);
			kfree(grant);
		}
	}
	spin_unlock(&acl->lock);
}

struct provlink_rights provlink_acl_rights(struct provlink_acl *acl,
					   const struct provlink_caller *caller)
{
	struct provlink_rights rights = { PROVLINK_ACCESS_ALL, PROVLINK_ACCESS_ALL };
	struct grant_key key = { .uid = caller->cred->euid };
	struct rb_node *rb;

	if (provlink_caller_owns(caller, acl->owner))
		return rights;

	spin_lock(&acl->lock);
	rights = provlink_policy_rights(acl->policy, caller->cred);
	/* Shortest first, so a grant of everything is never skipped. */
	rb_for_each(rb, &key, &acl->grants, compare_uids) {
		if (!grant_of(rb)->length)
			rights.everywhere |= grant_of(rb)->below;
		rights.somewhere |= grant_of(rb)->here;
		if (rights.somewhere == PROVLINK_ACCESS_ALL)
			break;
	}
	spin_unlock(&acl->lock);
	return rights;
}

static u32 granted(const struct provlink_acl *acl, kuid_t uid, struct provlink_span path,
		   bool below)
{
	struct grant_key key = { uid, { path.text, 0 }, acl->fold_case };
	u32 access = 0;

	lockdep_assert_held(&acl->lock);
	if (RB_EMPTY_ROOT(&acl->grants))
		return 0;

	for (; key.path.length <= path.length; key.path.length++) {
		bool whole = key.path.length == path.length;
		const struct provlink_grant *grant;

		if (!whole && path.text[key.path.length] != '/')
			continue;
		grant = grant_of(rb_find(&key, &acl->grants, compare_keys));
		if (grant)
			access |= whole && !below ? grant->here : grant->below;
	}
	return access;
}

u32 provlink_acl_access(struct provlink_acl *acl, const struct provlink_caller *caller,
			struct provlink_span path, bool below)
{
	u32 access;

	if (provlink_caller_owns(caller, acl->owner))
		return PROVLINK_ACCESS_ALL;

	spin_lock(&acl->lock);
	access = provlink_policy_access(acl->policy, caller->cred, path, below) |
		 granted(acl, caller->cred->euid, path, below);
	spin_unlock(&acl->lock);
	return access;
}
