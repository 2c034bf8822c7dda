// SPDX-License-Identifier: GPL-2.0-only
/* A provider's grants, and the access that they and its policy give a caller. */

#include <linux/once.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/siphash.h>
#include <linux/slab.h>

#include "access/acl.h"
#include "base/quota.h"

/* A check of a longer path drops the lock between segments, to keep each hold short. */
#define SHORT_PATH_MAX 256

/* Grants are ordered by these fields. The digest saves a search from comparing long paths. */
struct grant_key {
	kuid_t uid;
	unsigned int length;
	u64 digest;
};

struct provlink_grant {
	struct rb_node rb;
	struct grant_key key;
	/* For each bit of @here, its place in that tree of acl->grantees. */
	struct provlink_node grantee[PROVLINK_ACCESS_BITS];
	struct provlink_user *payer;
	u32 here;	/* the access at the path; never empty */
	u32 below;	/* the access below it; a part of @here */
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

/* @key stands for a prefix of @path. Makes it stand for one more segment. */
static void add_segment(struct grant_key *key, struct provlink_span path, bool fold_case)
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

static struct grant_key key_of(kuid_t uid, struct provlink_span path, bool fold_case)
{
	struct grant_key key = { .uid = uid };

	while (key.length < path.length)
		add_segment(&key, path, fold_case);
	return key;
}

static int compare_keys(const struct grant_key *a, const struct grant_key *b)
{
	if (!uid_eq(a->uid, b->uid))
		return uid_lt(a->uid, b->uid) ? -1 : 1;
	if (a->length != b->length)
		return a->length < b->length ? -1 : 1;
	return (a->digest > b->digest) - (a->digest < b->digest);
}

static int compare_grants(struct rb_node *a, const struct rb_node *b)
{
	return compare_keys(&grant_of(a)->key, &grant_of(b)->key);
}

/* Returns the first grant whose key is not less than @key, or NULL. */
static struct provlink_grant *first_from(const struct provlink_acl *acl,
					 const struct grant_key *key)
{
	const struct rb_node *rb = acl->grants.rb_node, *found = NULL;

	lockdep_assert_held(&acl->lock);
	while (rb) {
		if (compare_keys(&grant_of(rb)->key, key) < 0) {
			rb = rb->rb_right;
		} else {
			found = rb;
			rb = rb->rb_left;
		}
	}
	return grant_of(found);
}

/* Sets the grant's access, and keeps acl->grantees in step. */
static void set_access(struct provlink_acl *acl, struct provlink_grant *grant, u32 here, u32 below)
{
	unsigned int bit;

	lockdep_assert_held(&acl->lock);
	for (bit = 0; bit < PROVLINK_ACCESS_BITS; bit++) {
		grant->grantee[bit].id = __kuid_val(grant->key.uid);
		if (here & ~grant->here & BIT(bit))
			provlink_tree_add(&acl->grantees[bit], &grant->grantee[bit]);
		else if (grant->here & ~here & BIT(bit))
			provlink_tree_remove(&acl->grantees[bit], &grant->grantee[bit]);
	}
	grant->here = here;
	grant->below = below;
}

/* Sets up an ACL that gives access to nobody but @owner and root. */
void provlink_acl_init(struct provlink_acl *acl, kuid_t owner)
{
	*acl = (struct provlink_acl) { .owner = owner };
	spin_lock_init(&acl->lock);
}

/* Replaces the policy. The ACL takes its own reference to @policy, which may be NULL. */
void provlink_acl_set_policy(struct provlink_acl *acl, struct provlink_policy *policy)
{
	provlink_policy_get(policy);
	spin_lock(&acl->lock);
	swap(acl->policy, policy);
	spin_unlock(&acl->lock);
	provlink_policy_put(policy);
}

/* Says whether paths that differ only in ASCII case are the same for grants. */
void provlink_acl_set_fold_case(struct provlink_acl *acl, bool fold_case)
{
	spin_lock(&acl->lock);
	WRITE_ONCE(acl->fold_case, fold_case);
	spin_unlock(&acl->lock);
}

/* Returns the grant with @fresh's key. That is @fresh itself, if it has been added. */
static struct provlink_grant *find_or_add(struct provlink_acl *acl, struct provlink_grant *fresh)
{
	struct provlink_grant *same;

	lockdep_assert_held(&acl->lock);
	if (acl->closed)
		return ERR_PTR(-ESHUTDOWN);
	same = grant_of(rb_find_add(&fresh->rb, &acl->grants, compare_grants));
	if (same)
		return same;
	if (!provlink_charge(fresh->payer, PROVLINK_GRANTS, 1)) {
		provlink_user_get(fresh->payer);
		return fresh;
	}
	rb_erase(&fresh->rb, &acl->grants);
	return ERR_PTR(-EDQUOT);
}

/* Adds to a user's access. @payer is charged if that takes a new grant. May sleep. */
int provlink_acl_grant(struct provlink_acl *acl, const struct provlink_acl_change *change,
		       struct provlink_user *payer)
{
	bool fold_case = READ_ONCE(acl->fold_case);
	struct provlink_grant *fresh, *grant;

	fresh = kzalloc(struct_size(fresh, path, change->path.length), GFP_KERNEL_ACCOUNT);
	if (!fresh)
		return -ENOMEM;
	fresh->key = key_of(change->uid, change->path, fold_case);
	fresh->payer = payer;
	memcpy(fresh->path, change->path.text, change->path.length);

	spin_lock(&acl->lock);
	grant = find_or_add(acl, fresh);
	if (!IS_ERR(grant)) {
		acl->has_digests[fold_case] = true;
		set_access(acl, grant, grant->here | change->access,
			   grant->below | (change->below ? change->access : 0));
	}
	spin_unlock(&acl->lock);

	if (grant != fresh)
		kfree(fresh);
	return PTR_ERR_OR_ZERO(grant);
}

static void revoke_if_covered(struct provlink_acl *acl, struct provlink_grant *grant,
			      const struct provlink_acl_change *change)
{
	if ((!change->below && grant->key.length != change->path.length) ||
	    !provlink_path_covers(change->path, path_of(grant), acl->fold_case))
		return;
	set_access(acl, grant, grant->here & ~change->access, grant->below & ~change->access);
	if (grant->here)
		return;
	rb_erase(&grant->rb, &acl->grants);
	provlink_uncharge(grant->payer, PROVLINK_GRANTS, 1);
	provlink_user_put(grant->payer);
	kfree(grant);
}

/* Visits the grants whose keys lie from @key to @last, and takes the lock for one at a time. */
static void revoke_range(struct provlink_acl *acl, const struct provlink_acl_change *change,
			 struct grant_key key, const struct grant_key *last)
{
	bool more = true;

	while (more) {
		struct provlink_grant *grant, *next = NULL;

		spin_lock(&acl->lock);
		grant = first_from(acl, &key);
		if (grant && compare_keys(&grant->key, last) <= 0) {
			next = grant_of(rb_next(&grant->rb));
			revoke_if_covered(acl, grant, change);
		}
		more = next;
		if (next)
			key = next->key;
		spin_unlock(&acl->lock);
		cond_resched();
	}
}

/*
 * Takes access away from the grants that @change covers. An invalid uid stands for
 * everyone. Call it with no lock held: it may sleep, and may visit every grant.
 */
void provlink_acl_revoke(struct provlink_acl *acl, const struct provlink_acl_change *change)
{
	struct grant_key first = { .uid = change->uid };
	struct grant_key last = { change->uid, UINT_MAX, U64_MAX };
	bool fold_case, digests_agree;

	spin_lock(&acl->lock);
	fold_case = acl->fold_case;
	digests_agree = !acl->has_digests[!fold_case];
	spin_unlock(&acl->lock);

	if (!uid_valid(change->uid)) {
		first.uid = GLOBAL_ROOT_UID;
	} else if (!change->below && digests_agree) {
		first = key_of(change->uid, change->path, fold_case);
		last = first;
	}
	revoke_range(acl, change, first, &last);
}

/*
 * Refuses all later grants. Returns true, once at most, if the caller has to follow
 * with provlink_acl_free_grant(). Takes a fixed time, and does not sleep.
 */
bool provlink_acl_close(struct provlink_acl *acl)
{
	bool must_clear;

	spin_lock(&acl->lock);
	must_clear = !acl->closed && !RB_EMPTY_ROOT(&acl->grants);
	acl->closed = true;
	spin_unlock(&acl->lock);
	return must_clear;
}

/* Frees one grant. Returns false if none was left. It does not sleep. */
bool provlink_acl_free_grant(struct provlink_acl *acl)
{
	const struct provlink_acl_change everything = {
		.path = { "", 0 },
		.below = true,
		.access = PROVLINK_ACCESS_ALL,
	};
	struct provlink_grant *grant;

	spin_lock(&acl->lock);
	grant = grant_of(rb_first(&acl->grants));
	if (grant)
		revoke_if_covered(acl, grant, &everything);
	spin_unlock(&acl->lock);
	return grant;
}

static void add_granted_rights(const struct provlink_acl *acl, kuid_t uid,
			       struct provlink_rights *rights)
{
	const struct grant_key root = { .uid = uid };
	const struct provlink_grant *grant = first_from(acl, &root);
	unsigned int bit;

	if (!grant || !uid_eq(grant->key.uid, uid))
		return;
	if (!grant->key.length)
		rights->everywhere |= grant->below;
	rights->somewhere |= grant->here;
	for (bit = 0; bit < PROVLINK_ACCESS_BITS; bit++)
		if (!(rights->somewhere & BIT(bit)) &&
		    provlink_tree_search(&acl->grantees[bit], __kuid_val(uid)))
			rights->somewhere |= BIT(bit);
}

/* Returns the access that @caller has at every path, and at some path. Does not sleep. */
struct provlink_rights provlink_acl_rights(struct provlink_acl *acl,
					   const struct provlink_caller *caller)
{
	struct provlink_rights rights = { PROVLINK_ACCESS_ALL, PROVLINK_ACCESS_ALL };

	if (provlink_caller_owns(caller, acl->owner))
		return rights;

	spin_lock(&acl->lock);
	rights = provlink_policy_rights(acl->policy, caller->cred);
	add_granted_rights(acl, caller->cred->euid, &rights);
	spin_unlock(&acl->lock);
	return rights;
}

/* Looks up each prefix of @path in turn, until the user has no grant that is as long. */
static u32 granted_access(struct provlink_acl *acl, kuid_t uid, struct provlink_span path,
			  bool below)
	__must_hold(&acl->lock)
{
	struct grant_key key = { .uid = uid };
	bool fold_case = acl->fold_case;
	u32 access = 0;

	for (;;) {
		const struct provlink_grant *grant = first_from(acl, &key);
		bool whole = key.length == path.length;
		u32 more;

		if (!grant || !uid_eq(grant->key.uid, uid))
			return access;
		more = (whole && !below ? grant->here : grant->below) & ~access;
		if (more && !compare_keys(&grant->key, &key) &&
		    provlink_path_covers(path_of(grant), path, fold_case))
			access |= more;
		if (whole)
			return access;

		if (path.length <= SHORT_PATH_MAX) {
			add_segment(&key, path, fold_case);
		} else {
			spin_unlock(&acl->lock);
			add_segment(&key, path, fold_case);
			spin_lock(&acl->lock);
		}
	}
}

/*
 * Returns @caller's access at @path. With @below, returns only the access that also
 * holds at every path below it. Does not sleep.
 */
u32 provlink_acl_access(struct provlink_acl *acl, const struct provlink_caller *caller,
			struct provlink_span path, bool below)
{
	u32 access;

	if (provlink_caller_owns(caller, acl->owner))
		return PROVLINK_ACCESS_ALL;

	spin_lock(&acl->lock);
	access = provlink_policy_access(acl->policy, caller->cred, path, below);
	access |= granted_access(acl, caller->cred->euid, path, below);
	spin_unlock(&acl->lock);
	return access;
}
