// SPDX-License-Identifier: GPL-2.0-only
/* ACLs: a policy and grants, judged together. */

#include <linux/once.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/slab.h>

#include "access/acl.h"
#include "base/quota.h"

/* Grants are ordered by a digest of their path, so that a search never compares long text. */
struct grant_key {
	kuid_t uid;
	unsigned int length;
	u64 digest;
};

struct provlink_grant {
	struct rb_node rb;
	struct grant_key key;
	struct provlink_user *payer;
	u32 here;	/* access at the path */
	u32 below;	/* access below it */
	char path[];
};

static struct provlink_grant *grant_of(const struct rb_node *rb)
{
	return rb_entry_safe(rb, struct provlink_grant, rb);
}

static struct provlink_span path_of(const struct provlink_grant *grant)
{
	return (struct provlink_span) { grant->path, grant->key.length };
}

/* Take the next segment of @path into the key. */
static void descend(struct grant_key *key, struct provlink_span path, bool fold_case)
{
	static siphash_key_t secret __read_mostly;
	bool more = true;

	get_random_once(&secret, sizeof(secret));
	while (more) {
		unsigned int i;
		u64 word = 0;

		for (i = 0; more && i < sizeof(word); i++) {
			word = word << 8 | (u8)provlink_fold(path.text[key->length++], fold_case);
			more = key->length < path.length && path.text[key->length] != '/';
		}
		key->digest = siphash_2u64(key->digest, word, &secret);
	}
}

static int compare_uids(const void *wanted, const struct rb_node *rb)
{
	const struct grant_key *key = wanted, *other = &grant_of(rb)->key;

	return uid_gt(key->uid, other->uid) - uid_lt(key->uid, other->uid);
}

static int compare_keys(const void *wanted, const struct rb_node *rb)
{
	const struct grant_key *key = wanted, *other = &grant_of(rb)->key;

	return compare_uids(key, rb) ?: (int)key->length - (int)other->length ?:
	       (key->digest > other->digest) - (key->digest < other->digest);
}

static int compare_grants(struct rb_node *a, const struct rb_node *b)
{
	return compare_keys(&grant_of(a)->key, b);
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
	grant->key.uid = uid;
	grant->here = access;
	grant->below = below ? access : 0;
	grant->key.length = path.length;
	memcpy(grant->path, path.text, path.length);
	return grant;
}

/* Takes @grant over, whatever the result. */
int provlink_acl_grant(struct provlink_acl *acl, struct provlink_grant *grant,
		       struct provlink_user *payer)
{
	struct grant_key key = { .uid = grant->key.uid };
	struct provlink_grant *same;
	int err = 0;

	spin_lock(&acl->lock);
	while (key.length < grant->key.length)
		descend(&key, path_of(grant), acl->fold_case);
	grant->key = key;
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
		if (uid_valid(uid) && !uid_eq(uid, grant->key.uid))
			continue;
		if ((!below && grant->key.length != path.length) ||
		    !provlink_path_covers(path, path_of(grant), acl->fold_case))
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
		if (!grant_of(rb)->key.length)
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
	struct grant_key key = { .uid = uid };
	u32 access = 0, more;

	lockdep_assert_held(&acl->lock);
	if (!rb_find(&key, &acl->grants, compare_uids))
		return 0;

	for (;; descend(&key, path, acl->fold_case)) {
		struct provlink_grant *grant = grant_of(rb_find(&key, &acl->grants, compare_keys));
		bool whole = key.length == path.length;

		more = grant ? (whole && !below ? grant->here : grant->below) & ~access : 0;
		if (more && provlink_path_covers(path_of(grant), path, acl->fold_case))
			access |= more;
		if (whole)
			return access;
	}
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
