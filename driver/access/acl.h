/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_ACCESS_ACL_H
#define PROVLINK_ACCESS_ACL_H

/**
 * DOC: Access
 *
 * A *policy* is the rules of one declaration, and never changes. An *ACL* is a
 * provider's owner, its current policy and its grants. It has its own spinlock,
 * because calls are judged without the topology lock.
 */

#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/rbtree.h>
#include <linux/spinlock.h>

#include "base/text.h"

#define PROVLINK_ACCESS_ALL (PROVLINK_ACCESS_READ | PROVLINK_ACCESS_WRITE)

struct provlink_policy;
struct provlink_user;

struct provlink_caller {
	const struct cred *cred;
	bool root;
};

struct provlink_rights {
	u32 everywhere;
	u32 somewhere;
};

struct provlink_acl {
	kuid_t owner;

	spinlock_t lock;		/* guards what follows */
	struct provlink_policy *policy;	/* NULL if it is not exported */
	struct rb_root grants;
	bool fold_case;
};

static inline bool provlink_is_root(void)
{
	return ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
}

static inline struct provlink_caller provlink_current_caller(void)
{
	return (struct provlink_caller) { current_cred(), provlink_is_root() };
}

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

/* access.c */
struct provlink_grant *provlink_grant_alloc(struct provlink_span path, kuid_t uid, u32 access,
					    bool below);

void provlink_acl_init(struct provlink_acl *acl, kuid_t owner);
void provlink_acl_set_policy(struct provlink_acl *acl, struct provlink_policy *policy);
void provlink_acl_set_fold_case(struct provlink_acl *acl, bool fold_case);
int provlink_acl_grant(struct provlink_acl *acl, struct provlink_grant *grant,
		       struct provlink_user *payer);
void provlink_acl_revoke(struct provlink_acl *acl, struct provlink_span path, kuid_t uid,
			 u32 access, bool below);
struct provlink_rights provlink_acl_rights(struct provlink_acl *acl,
					   const struct provlink_caller *caller);
u32 provlink_acl_access(struct provlink_acl *acl, const struct provlink_caller *caller,
			struct provlink_span path, bool below);

#endif /* PROVLINK_ACCESS_ACL_H */
