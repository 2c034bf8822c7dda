/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_DECLARATION_H
#define PROVLINK_OBJECT_DECLARATION_H

/**
 * DOC: Declarations
 *
 * A declaration is what the manager has said about a provider. It never changes:
 * a new one replaces it, and takes over its services.
 */

#include "access/acl.h"
#include "base/registry.h"
#include "base/tree.h"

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
	struct provlink_node node;
	struct provlink_registration names;
	struct rb_root services;		/* by uid */
};

extern struct rb_root provlink_declarations;

/* It rises whenever a declaration is registered or unregistered. */
extern unsigned long provlink_declaration_changes;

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

/* Checks and copies in a declaration. Returns a reference or an error pointer. It may sleep. */
struct provlink_declaration *provlink_declaration_import(const struct provlink_ioc_declare *from);

/* Drops a reference. @declaration may be NULL. */
void provlink_declaration_put(struct provlink_declaration *declaration);

/* The rest need the topology lock. */

/* Returns the declaration that has the authority @name, without a reference, or NULL. */
struct provlink_declaration *provlink_declaration_find(struct provlink_span name);

/* Makes its authorities, which must be free, lead to it. This takes a reference. */
void provlink_declaration_register(struct provlink_declaration *declaration);

/* Undoes that. The declaration must have no services left, and may be freed. */
void provlink_declaration_unregister(struct provlink_declaration *declaration);

#endif /* PROVLINK_OBJECT_DECLARATION_H */
