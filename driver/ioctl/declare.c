// SPDX-License-Identifier: GPL-2.0-only
/* Declaring providers, and what that does to those that run or are being launched. */

#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"

static void refresh_instance(const struct provlink_service *service)
{
	if (service->instance)
		provlink_provider_refresh(service->instance);
}

static void detach_service(struct provlink_service *service, int error)
{
	struct provlink_provider *instance = service->instance;

	if (service->launch)
		provlink_launch_cancel(service->launch, error,
				       error == -EAGAIN ? PROVLINK_FAILURE_NONE :
							  PROVLINK_FAILURE_WITHDRAWN);
	provlink_service_detach(service);
	if (instance)
		provlink_provider_refresh(instance);
}

static void withdraw(struct provlink_declaration *declaration)
{
	struct provlink_service *service;

	while ((service = provlink_service_from(declaration, 0)))
		detach_service(service, -ENOENT);
	provlink_declaration_unregister(declaration);
}

static bool belongs_under(const struct provlink_service *service,
			  const struct provlink_declaration *declaration)
{
	if (provlink_declared_per_user(declaration))
		return uid_valid(service->scope);
	return !uid_valid(service->scope) && uid_eq(service->acl.owner, declaration->uid);
}

static void replace_declaration(struct provlink_declaration *fresh, struct provlink_declaration *old)
{
	struct provlink_service *service;

	while ((service = provlink_service_from(old, 0))) {
		if (!belongs_under(service, fresh)) {
			detach_service(service, -EAGAIN);
			continue;
		}
		provlink_service_attach(service, fresh);
		refresh_instance(service);
		if (service->launch && fresh->flags & PROVLINK_PROVIDER_DISABLED)
			provlink_launch_cancel(service->launch, -ENXIO, PROVLINK_FAILURE_WITHDRAWN);
	}
	/* A snapshot that is under way must meet only one of the two. */
	fresh->node.id = old->node.id;
	provlink_declaration_unregister(old);
}

/* This takes in a provider that was published before it was declared. */
static void adopt(struct provlink_declaration *declaration, struct provlink_service *service)
{
	struct provlink_service *existing;

	if (service->declaration || !belongs_under(service, declaration))
		return;
	existing = provlink_service_find(declaration, service->acl.owner);
	if (existing && (existing->instance || existing->launch))
		return;
	if (existing)
		provlink_service_detach(existing);
	provlink_service_attach(service, declaration);
	refresh_instance(service);
}

static bool replaces(const struct provlink_declaration *fresh,
		     const struct provlink_declaration *old)
{
	return provlink_declared_per_user(fresh) == provlink_declared_per_user(old) &&
	       !provlink_span_compare(provlink_authority(fresh->authorities, 0),
				      provlink_authority(old->authorities, 0));
}

static int declare(struct provlink_declaration *fresh)
{
	const struct provlink_authorities *authorities = fresh->authorities;
	struct provlink_declaration *old = NULL, *found;
	const struct provlink_names *names;
	unsigned int i;

	for (i = 0; i < authorities->count; i++) {
		found = provlink_declaration_find(provlink_authority(authorities, i));
		if (found && !replaces(fresh, found))
			return -EEXIST;
		old = found ?: old;
	}
	if (old)
		replace_declaration(fresh, old);
	provlink_declaration_register(fresh);

	for (i = 0; i < authorities->count; i++) {
		struct provlink_span name = provlink_authority(authorities, i);
		struct provlink_registry_entry *cursor = NULL;

		while ((names = provlink_names_next(name, &cursor)))
			if (names->provider)
				adopt(fresh, names->provider->service);
	}
	return 0;
}

int provlink_ioctl_declare(const struct provlink_ioctl *ioctl)
{
	struct provlink_declaration *declaration;
	int err;

	if (!provlink_is_root())
		return -EACCES;
	declaration = provlink_declaration_import(ioctl->cmd);
	if (IS_ERR(declaration))
		return PTR_ERR(declaration);
	err = provlink_lock_manager(ioctl->handle);
	if (!err) {
		err = declare(declaration);
		provlink_unlock();
	}
	provlink_declaration_put(declaration);
	return err;
}

int provlink_ioctl_withdraw(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_withdraw *cmd = ioctl->cmd;
	struct provlink_name name = { cmd->authority.data, cmd->authority.length,
				      PROVLINK_UID_NONE };
	struct provlink_declaration *declaration;
	struct provlink_query query;
	int err;

	if (cmd->flags & ~PROVLINK_PROVIDER_USER_SCOPE || cmd->authority.reserved)
		return -EINVAL;
	err = provlink_query_import(&query, &name) ?: provlink_lock_manager(ioctl->handle);
	if (err)
		return err;
	declaration = provlink_declaration_find(query.name);
	if (declaration && provlink_declared_per_user(declaration) == !!cmd->flags)
		withdraw(declaration);
	else
		err = -ENOENT;
	provlink_unlock();
	return err;
}

int provlink_ioctl_reset(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_reset *cmd = ioctl->cmd;
	struct provlink_target target;
	struct provlink_query query;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	err = provlink_query_import(&query, &cmd->name) ?:
	      provlink_lock_own_target(ioctl->handle, &query, &target);
	if (err)
		return err;
	if (target.service)
		provlink_service_reset(target.service);
	provlink_unlock();
	return 0;
}

void provlink_declarations_exit(void)
{
	struct provlink_declaration *declaration;

	provlink_lock();
	while ((declaration = provlink_tree_first(&provlink_declarations, typeof(*declaration)))) {
		withdraw(declaration);
		provlink_relock();
	}
	provlink_unlock();
}
