// SPDX-License-Identifier: GPL-2.0-only
/* The read and write lists of a declaration. */

#include <linux/bsearch.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "access/acl.h"

struct policy_rule {
	struct provlink_span path;
	struct provlink_principal *principals;	/* with the kernel's own ids */
	unsigned int nr_principals;
};

struct provlink_policy {
	struct kref kref;
	unsigned int nr_rules;
	struct policy_rule *rules;
};

/*
 * Returns the policy of an exported provider that has no declaration: everyone may read.
 * It is never freed.
 */
struct provlink_policy *provlink_policy_public(void)
{
	static struct provlink_principal readers = {
		.type = PROVLINK_PRINCIPAL_EVERYONE,
		.access = PROVLINK_ACCESS_READ,
	};
	static struct policy_rule rule = { { "", 0 }, &readers, 1 };
	static struct provlink_policy policy = { KREF_INIT(1), 1, &rule };

	return &policy;
}

/* Takes a reference, and returns @policy, which may be NULL. */
struct provlink_policy *provlink_policy_get(struct provlink_policy *policy)
{
	if (policy)
		kref_get(&policy->kref);
	return policy;
}

static void release_policy(struct kref *kref)
{
	struct provlink_policy *policy = container_of(kref, struct provlink_policy, kref);
	unsigned int i;

	for (i = 0; i < policy->nr_rules; i++) {
		provlink_span_free(policy->rules[i].path);
		kfree(policy->rules[i].principals);
	}
	kfree(policy->rules);
	kfree(policy);
}

/* Drops a reference. @policy may be NULL. Does not sleep. */
void provlink_policy_put(struct provlink_policy *policy)
{
	if (policy)
		kref_put(&policy->kref, release_policy);
}

static bool map_principal(struct provlink_principal *principal)
{
	if (principal->access & ~PROVLINK_ACCESS_ALL)
		return false;

	switch (principal->type) {
	case PROVLINK_PRINCIPAL_USER:
		principal->id = __kuid_val(make_kuid(current_user_ns(), principal->id));
		return uid_valid(KUIDT_INIT(principal->id));
	case PROVLINK_PRINCIPAL_GROUP:
		principal->id = __kgid_val(make_kgid(current_user_ns(), principal->id));
		return gid_valid(KGIDT_INIT(principal->id));
	case PROVLINK_PRINCIPAL_EVERYONE:
		return !principal->id;
	}
	return false;
}

static int import_rule(struct policy_rule *rule, const struct provlink_rule __user *user_rule)
{
	struct provlink_rule from;
	unsigned int i;
	size_t size;

	if (copy_from_user(&from, user_rule, sizeof(from)))
		return -EFAULT;
	if (from.reserved)
		return -EINVAL;
	if (from.nr_principals > PROVLINK_PRINCIPALS_MAX)
		return -EMSGSIZE;

	size = from.nr_principals * sizeof(*rule->principals);
	rule->principals = kmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!rule->principals)
		return -ENOMEM;
	if (copy_from_user(rule->principals, u64_to_user_ptr(from.principals), size))
		return -EFAULT;
	rule->nr_principals = from.nr_principals;
	for (i = 0; i < rule->nr_principals; i++)
		if (!map_principal(&rule->principals[i]))
			return -EINVAL;

	return provlink_path_import(&rule->path, &from.path);
}

static bool repeats_a_path(const struct policy_rule *rules, unsigned int last)
{
	unsigned int i;

	for (i = 0; i < last; i++)
		if (rules[i].path.length == rules[last].path.length &&
		    provlink_path_covers(rules[i].path, rules[last].path, true))
			return true;
	return false;
}

/*
 * Copies in and checks the rules. Returns a policy with one reference, or an error
 * pointer. May sleep.
 */
struct provlink_policy *provlink_policy_import(const struct provlink_rule __user *rules,
					       unsigned int count)
{
	struct provlink_policy *policy;
	unsigned int i;
	int err;

	if (count > PROVLINK_RULES_MAX)
		return ERR_PTR(-EMSGSIZE);
	policy = kzalloc(sizeof(*policy), GFP_KERNEL_ACCOUNT);
	if (!policy)
		return ERR_PTR(-ENOMEM);
	kref_init(&policy->kref);
	policy->rules = kcalloc(count, sizeof(*policy->rules), GFP_KERNEL_ACCOUNT);
	err = policy->rules ? 0 : -ENOMEM;

	for (i = 0; i < count && !err; i++) {
		policy->nr_rules++;
		err = import_rule(&policy->rules[i], &rules[i]);
		if (!err && repeats_a_path(policy->rules, i))
			err = -EINVAL;
	}
	if (err) {
		provlink_policy_put(policy);
		return ERR_PTR(err);
	}
	return policy;
}

static int compare_gids(const void *a, const void *b)
{
	const kgid_t *x = a, *y = b;

	return gid_gt(*x, *y) - gid_lt(*x, *y);
}

/* in_egroup_p() would check the current task, which need not be the caller. */
static bool is_member(const struct cred *cred, kgid_t gid)
{
	const struct group_info *groups = cred->group_info;

	return gid_eq(cred->egid, gid) ||
	       bsearch(&gid, groups->gid, groups->ngroups, sizeof(gid), compare_gids);
}

static bool principal_matches(const struct provlink_principal *principal, const struct cred *cred)
{
	if (principal->type == PROVLINK_PRINCIPAL_USER)
		return uid_eq(cred->euid, KUIDT_INIT(principal->id));
	if (principal->type == PROVLINK_PRINCIPAL_GROUP)
		return is_member(cred, KGIDT_INIT(principal->id));
	return true;
}

static u32 rule_access(const struct policy_rule *rule, const struct cred *cred)
{
	unsigned int i;
	u32 access = 0;

	for (i = 0; i < rule->nr_principals; i++)
		if (principal_matches(&rule->principals[i], cred))
			access |= rule->principals[i].access;
	return access;
}

/*
 * Returns the access that the rules give @cred at every path, and at some path. A NULL
 * policy gives none. Needs no lock.
 */
struct provlink_rights provlink_policy_rights(const struct provlink_policy *policy,
					      const struct cred *cred)
{
	struct provlink_rights rights = { .everywhere = PROVLINK_ACCESS_ALL };
	bool covers_all = false;
	unsigned int i;

	for (i = 0; policy && i < policy->nr_rules; i++) {
		u32 access = rule_access(&policy->rules[i], cred);

		rights.everywhere &= access;
		rights.somewhere |= access;
		covers_all |= !policy->rules[i].path.length;
	}
	if (!covers_all)
		rights.everywhere = 0;
	return rights;
}

/*
 * Returns the access that the rules give @cred at @path. With @below, returns only the
 * access that also holds at every path below it. A NULL policy gives none. Needs no lock.
 */
u32 provlink_policy_access(const struct provlink_policy *policy, const struct cred *cred,
			   struct provlink_span path, bool below)
{
	const struct policy_rule *longest = NULL;
	u32 access = PROVLINK_ACCESS_ALL;
	unsigned int i;

	for (i = 0; policy && i < policy->nr_rules; i++) {
		const struct policy_rule *rule = &policy->rules[i];

		if (provlink_path_covers(rule->path, path, true) &&
		    (!longest || rule->path.length > longest->path.length))
			longest = rule;
		if (below && provlink_path_covers(path, rule->path, true))
			access &= rule_access(rule, cred);
	}
	return longest ? access & rule_access(longest, cred) : 0;
}
