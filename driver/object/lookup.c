// SPDX-License-Identifier: GPL-2.0-only
#include "object/lookup.h"

static bool look_in(struct provlink_target *target, struct provlink_span name, kuid_t scope)
{
	const struct provlink_names *names = provlink_names_find(name, scope);
	struct provlink_declaration *declaration;
	struct provlink_service *service;
	kuid_t owner;

	if (names && names->provider) {
		provlink_target_of(target, names->provider);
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

void provlink_target_of(struct provlink_target *target, struct provlink_provider *provider)
{
	struct provlink_service *service = provider->service;

	provlink_assert_locked();
	*target = (struct provlink_target) { service->scope, service->acl.owner,
					     service->declaration, service, provider };
}

void provlink_target_get(const struct provlink_target *target)
{
	provlink_assert_locked();
	if (target->declaration)
		provlink_declaration_get(target->declaration);
	if (target->service)
		provlink_service_get(target->service);
	if (target->instance)
		provlink_provider_get(target->instance);
}

void provlink_target_put(const struct provlink_target *target)
{
	provlink_declaration_put(target->declaration);
	provlink_service_put(target->service);
	provlink_provider_put(target->instance);
}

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
