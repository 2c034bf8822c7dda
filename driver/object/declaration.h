/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_DECLARATION_H
#define PROVLINK_OBJECT_DECLARATION_H

/**
 * DOC: Declarations
 *
 * A declaration is what the manager has said about a provider. It never changes:
 * a new one replaces it, and takes over its services.
 */

#include <linux/list.h>

#include "access/acl.h"
#include "base/registry.h"

struct provlink_declaration {
	struct kref kref;
	struct provlink_authorities *authorities;
	struct provlink_span label;
	struct provlink_policy *policy;		/* NULL if it is not exported */
	u32 flags;
	kuid_t uid;				/* in system scope */
	u64 publish_timeout_ns;
	u64 wait_timeout_ns;
	u64 lockout_ns;
	u64 not_responding_ns;

	/* Under the topology lock. */
	struct list_head link;
	struct provlink_registration names;
	struct rb_root services;		/* by uid */
};

extern struct list_head provlink_declarations;

static inline struct provlink_declaration *
provlink_declaration_get(struct provlink_declaration *declaration)
{
	kref_get(&declaration->kref);
	return declaration;
}

static inline bool provlink_declared_per_user(const struct provlink_declaration *declaration)
{
	return declaration->flags & PROVLINK_PROVIDER_USER_SCOPE;
}

struct provlink_declaration *provlink_declaration_import(const struct provlink_ioc_declare *from);
void provlink_declaration_put(struct provlink_declaration *declaration);
struct provlink_declaration *provlink_declaration_find(struct provlink_span name);
void provlink_declaration_register(struct provlink_declaration *declaration);
void provlink_declaration_unregister(struct provlink_declaration *declaration);

#endif /* PROVLINK_OBJECT_DECLARATION_H */
