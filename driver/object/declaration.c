// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>
#include <linux/time64.h>

#include "base/core.h"
#include "object/declaration.h"

#define DECLARABLE_FLAGS (PROVLINK_PROVIDER_EXPORTED | PROVLINK_PROVIDER_USER_SCOPE |	\
			  PROVLINK_PROVIDER_DISABLED | PROVLINK_PROVIDER_PERSISTENT |	\
			  PROVLINK_PROVIDER_RESIDENT | PROVLINK_PROVIDER_MULTIPROCESS |	\
			  PROVLINK_PROVIDER_KILL_WAITERS)

#define DEFAULT_PUBLISH_TIMEOUT	(10ULL * NSEC_PER_SEC)
#define DEFAULT_WAIT_TIMEOUT	(20ULL * NSEC_PER_SEC)
#define DEFAULT_LOCKOUT		(30ULL * NSEC_PER_SEC)

struct rb_root provlink_declarations;
unsigned long provlink_declaration_changes;

/* An authority has one declaration, whatever its scope. */
static struct rb_root declared;

static int import_parts(struct provlink_declaration *declaration,
			const struct provlink_ioc_declare *from)
{
	struct provlink_authorities *authorities;
	struct provlink_policy *policy;

	authorities = provlink_authorities_import(&from->authorities);
	if (IS_ERR(authorities))
		return PTR_ERR(authorities);
	declaration->authorities = authorities;

	policy = provlink_policy_import(u64_to_user_ptr(from->rules), from->nr_rules);
	if (IS_ERR(policy))
		return PTR_ERR(policy);
	if (from->flags & PROVLINK_PROVIDER_EXPORTED)
		declaration->policy = policy;
	else
		provlink_policy_put(policy);

	return provlink_span_import(&declaration->label, &from->label, PROVLINK_LABEL_MAX);
}

struct provlink_declaration *provlink_declaration_import(const struct provlink_ioc_declare *from)
{
	kuid_t uid = make_kuid(current_user_ns(), from->uid);
	struct provlink_declaration *declaration;
	int err;

	if (from->flags & ~DECLARABLE_FLAGS)
		return ERR_PTR(-EINVAL);
	if (from->flags & PROVLINK_PROVIDER_USER_SCOPE ? from->uid != PROVLINK_UID_NONE :
							 !uid_valid(uid))
		return ERR_PTR(-EINVAL);

	declaration = kzalloc(sizeof(*declaration), GFP_KERNEL_ACCOUNT);
	if (!declaration)
		return ERR_PTR(-ENOMEM);
	kref_init(&declaration->kref);
	declaration->node.id = provlink_new_id();
	declaration->flags = from->flags | PROVLINK_PROVIDER_DECLARED;
	declaration->uid = uid;
	declaration->publish_timeout_ns = from->publish_timeout_ns ?: DEFAULT_PUBLISH_TIMEOUT;
	declaration->wait_timeout_ns = from->wait_timeout_ns ?: DEFAULT_WAIT_TIMEOUT;
	declaration->lockout_ns = from->lockout_ns ?: DEFAULT_LOCKOUT;
	declaration->not_responding_ns = from->not_responding_ns;

	err = import_parts(declaration, from);
	if (err) {
		provlink_declaration_put(declaration);
		return ERR_PTR(err);
	}
	return declaration;
}

static void release_declaration(struct kref *kref)
{
	struct provlink_declaration *declaration = container_of(kref, typeof(*declaration), kref);

	provlink_authorities_put(declaration->authorities);
	provlink_policy_put(declaration->policy);
	provlink_span_free(declaration->label);
	kfree(declaration);
}

void provlink_declaration_put(struct provlink_declaration *declaration)
{
	if (declaration)
		kref_put(&declaration->kref, release_declaration);
}

struct provlink_declaration *provlink_declaration_find(struct provlink_span name)
{
	struct provlink_registry_entry *entry = provlink_registry_find_any(&declared, name);

	provlink_assert_locked();
	if (!entry)
		return NULL;
	return container_of(provlink_registration_of(entry), struct provlink_declaration, names);
}

void provlink_declaration_register(struct provlink_declaration *declaration)
{
	provlink_assert_locked();
	provlink_declaration_changes++;
	WARN_ON_ONCE(provlink_register(&declared, &declaration->names, declaration->authorities,
				       PROVLINK_SYSTEM_SCOPE));
	provlink_tree_add(&provlink_declarations, &provlink_declaration_get(declaration)->node);
}

void provlink_declaration_unregister(struct provlink_declaration *declaration)
{
	provlink_assert_locked();
	provlink_declaration_changes++;
	provlink_unregister(&declared, &declaration->names);
	provlink_tree_remove(&provlink_declarations, &declaration->node);
	provlink_declaration_put(declaration);
}
