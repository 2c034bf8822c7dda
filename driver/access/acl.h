/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_ACCESS_ACL_H
#define PROVLINK_ACCESS_ACL_H

/**
 * DOC: Access
 *
 * A *policy* is the rules of one declaration, and never changes. An *ACL* is a
 * provider's owner, its current policy and its grants.
 *
 * An ACL has its own spinlock, because calls are checked without the topology
 * lock. No hold of it grows with the number of grants, beyond a search of a tree.
 * So a revoke of many grants takes effect one grant at a time.
 */

#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/rbtree.h>
#include <linux/spinlock.h>

#include "base/text.h"

#define PROVLINK_ACCESS_ALL	(PROVLINK_ACCESS_READ | PROVLINK_ACCESS_WRITE)
#define PROVLINK_ACCESS_BITS	2

struct provlink_policy;
struct provlink_user;

/* Who asks for access. The credentials are borrowed. */
struct provlink_caller {
	const struct cred *cred;
	bool root;
};

/* The access that a caller has at every path, and at one path or more. */
struct provlink_rights {
	u32 everywhere;
	u32 somewhere;
};

struct provlink_acl {
	kuid_t owner;

	spinlock_t lock;		/* guards what follows */
	struct provlink_policy *policy;	/* NULL if it is not exported */
	struct rb_root grants;
	/* For each access bit, the grants that give it, by uid alone. */
	struct rb_root grantees[PROVLINK_ACCESS_BITS];
	bool fold_case;
	bool has_digests[2];		/* a grant was made with fold_case at this value */
	bool closed;
};

/* A checked &struct provlink_ioc_grant. */
struct provlink_acl_change {
	struct provlink_span path;
	bool below;
	kuid_t uid;
	u32 access;
};

/* Returns true if the current task is root. */
static inline bool provlink_is_root(void)
{
	return ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
}

/* The result is valid only while the current task keeps its credentials. */
static inline struct provlink_caller provlink_current_caller(void)
{
	return (struct provlink_caller) { current_cred(), provlink_is_root() };
}

/* Returns true if @caller is root or @owner, and so has all access to @owner's providers. */
static inline bool provlink_caller_owns(const struct provlink_caller *caller, kuid_t owner)
{
	return caller->root || uid_eq(caller->cred->euid, owner);
}

/* policy.c */
struct provlink_policy *provlink_policy_import(const struct provlink_rule __user *rules,
					       unsigned int count);
struct provlink_policy *provlink_policy_public(void);
struct provlink_policy *provlink_policy_get(struct provlink_policy *policy);
void provlink_policy_put(struct provlink_policy *policy);
struct provlink_rights provlink_policy_rights(const struct provlink_policy *policy,
					      const struct cred *cred);
u32 provlink_policy_access(const struct provlink_policy *policy, const struct cred *cred,
			   struct provlink_span path, bool below);

/* acl.c */
void provlink_acl_init(struct provlink_acl *acl, kuid_t owner);
void provlink_acl_set_policy(struct provlink_acl *acl, struct provlink_policy *policy);
void provlink_acl_set_fold_case(struct provlink_acl *acl, bool fold_case);
int provlink_acl_grant(struct provlink_acl *acl, const struct provlink_acl_change *change,
		       struct provlink_user *payer);
void provlink_acl_revoke(struct provlink_acl *acl, const struct provlink_acl_change *change);
bool provlink_acl_close(struct provlink_acl *acl);
bool provlink_acl_free_grant(struct provlink_acl *acl);
struct provlink_rights provlink_acl_rights(struct provlink_acl *acl,
					   const struct provlink_caller *caller);
u32 provlink_acl_access(struct provlink_acl *acl, const struct provlink_caller *caller,
			struct provlink_span path, bool below);

#endif /* PROVLINK_ACCESS_ACL_H */
