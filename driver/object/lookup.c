// SPDX-License-Identifier: GPL-2.0-only
#include "object/lookup.h"

static bool look_in(struct provlink_target *target, struct provlink_span name, kuid_t scope)
{
	struct provlink_provider *instance = provlink_provider_find(name, scope);
	struct provlink_declaration *declaration;
	struct provlink_service *service;
	kuid_t owner;

	if (instance) {
		service = instance->service;
		*target = (struct provlink_target) { scope, service->acl.owner,
						     service->declaration, service, instance };
		return true;
	}

	declaration = provlink_declaration_find(name);
	if (!declaration || provlink_declared_per_user(declaration) != uid_valid(scope))
		return false;
	owner = uid_valid(scope) ? scope : declaration->uid;
	service = provlink_service_find(declaration, owner);

	/* An instance may have been published before the declaration gained this name. */
	*target = (struct provlink_target) { scope, owner, declaration, service,
					     service ? service->instance : NULL };
	return true;
}

int provlink_lookup(struct provlink_target *target, const struct provlink_query *query)
{
	bool found;

	if (uid_valid(query->uid))
		found = look_in(target, query->name, query->uid) ||
			look_in(target, query->name, PROVLINK_SYSTEM_SCOPE);
	else
		found = look_in(target, query->name, PROVLINK_SYSTEM_SCOPE) ||
			look_in(target, query->name, current_euid());
	return found ? 0 : -ENOENT;
}

/*
 * For those who would change a provider: it must be their own, and a user's name
 * never falls back to a provider that someone else runs.
 */
int provlink_lookup_own(struct provlink_target *target, const struct provlink_query *query)
{
	struct provlink_caller caller = provlink_current_caller();
	int err = provlink_lookup(target, query);

	if (err)
		return err;
	if (uid_valid(query->uid) && !uid_eq(query->uid, target->owner))
		return -ENOENT;
	return provlink_caller_owns(&caller, target->owner) ? 0 : -EACCES;
}

/* The caller's access at @path, or at some path if that is NULL. */
u32 provlink_target_access(const struct provlink_target *target,
			   const struct provlink_caller *caller, const struct provlink_span *path)
{
	const struct provlink_policy *policy;

	if (target->service)
		return path ? provlink_acl_access(&target->service->acl, caller, *path, false) :
			      provlink_acl_rights(&target->service->acl, caller).somewhere;

	if (provlink_caller_owns(caller, target->owner))
		return PROVLINK_ACCESS_ALL;
	policy = target->declaration->policy;
	return path ? provlink_policy_access(policy, caller->cred, *path, false) :
		      provlink_policy_rights(policy, caller->cred).somewhere;
}
