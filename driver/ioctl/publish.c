// SPDX-License-Identifier: GPL-2.0-only
/* Publishing several providers, all or none. */

#include <linux/slab.h>

#include "ioctl/ioctl.h"
#include "lifecycle/launch.h"
#include "lifecycle/trace.h"
#include "object/memory.h"
#include "object/record.h"

#define PUBLISH_FLAGS (PROVLINK_PROVIDER_EXPORTED | PROVLINK_PROVIDER_CALLS | \
		       PROVLINK_PROVIDER_FOLD_CASE)

struct publication {
	u64 id;
	u32 flags;
	struct provlink_authorities *named;
	struct provlink_provider *spare_provider;
	struct provlink_service *spare_service;

	/* Under the topology lock. */
	struct provlink_declaration *declaration;
	kuid_t scope;
};

static int prepare(struct publication *p, struct provlink_publication __user *user_publication)
{
	struct provlink_authorities *named;
	struct provlink_publication from;

	if (copy_from_user(&from, user_publication, sizeof(from)))
		return -EFAULT;
	if (from.flags & ~PUBLISH_FLAGS || from.reserved)
		return -EINVAL;
	named = provlink_authorities_import(&from.authorities);
	if (IS_ERR(named))
		return PTR_ERR(named);
	p->named = named;
	p->flags = from.flags;

	p->spare_provider = provlink_provider_alloc();
	p->spare_service = provlink_service_alloc(current_euid());
	if (!p->spare_provider || !p->spare_service)
		return -ENOMEM;

	/* Out first: a publish that has been seen cannot be taken back. */
	p->id = provlink_new_id();
	return copy_to_user(&user_publication->provider, &p->id, sizeof(p->id)) ? -EFAULT : 0;
}

static struct provlink_authorities *authorities_of(const struct publication *p)
{
	return p->declaration ? p->declaration->authorities : p->named;
}

static struct provlink_service *declared_service(const struct publication *p)
{
	return p->declaration ? provlink_service_find(p->declaration, current_euid()) : NULL;
}

static int find_scope(struct publication *p, bool root)
{
	bool mixed = false, per_user = !root;
	unsigned int i;

	for (i = 0; i < p->named->count; i++) {
		struct provlink_declaration *found;

		found = provlink_declaration_find(provlink_authority(p->named, i));
		if (found && !provlink_declared_per_user(found) &&
		    !uid_eq(found->uid, current_euid()))
			return -EACCES;
		mixed |= i && found != p->declaration;
		p->declaration = found;
	}
	if (p->declaration)
		per_user = provlink_declared_per_user(p->declaration);
	p->scope = per_user ? current_euid() : PROVLINK_SYSTEM_SCOPE;
	return mixed ? -EINVAL : 0;
}

static bool is_taken(const struct publication *p)
{
	const struct provlink_authorities *authorities = authorities_of(p);
	const struct provlink_service *service = declared_service(p);
	unsigned int i;

	for (i = 0; i < authorities->count; i++) {
		struct provlink_span name = provlink_authority(authorities, i);

		if (provlink_provider_find(name, p->scope) ||
		    provlink_provider_find(name, PROVLINK_SYSTEM_SCOPE))
			return true;
	}
	return service && service->instance;
}

static int check(struct publication *publications, unsigned int count)
{
	struct rb_root rehearsal = RB_ROOT;
	bool root = provlink_is_root();
	struct publication *p;
	int err;

	for (p = publications; p < publications + count; p++) {
		err = find_scope(p, root);
		if (err)
			return err;
		if (provlink_register(&rehearsal, &p->spare_provider->names, authorities_of(p),
				      p->scope))
			return -EINVAL;
		if (is_taken(p))
			return -EEXIST;
	}
	return 0;
}

static struct provlink_service *service_for(const struct publication *p)
{
	struct provlink_service *service = declared_service(p);

	if (service)
		return service;
	service = p->spare_service;
	if (p->declaration) {
		provlink_service_attach(service, p->declaration);
		return service;
	}

	service->scope = p->scope;
	service->flags = p->flags & PROVLINK_PROVIDER_EXPORTED;
	if (service->flags)
		provlink_acl_set_policy(&service->acl, provlink_policy_public());
	if (uid_valid(p->scope))
		service->flags |= PROVLINK_PROVIDER_USER_SCOPE;
	return service;
}

static void commit(const struct publication *p, struct provlink_handle *handle,
		   struct provlink_launcher *launcher)
{
	struct provlink_service *service = service_for(p);
	struct provlink_launch *launch = service->launch;
	struct provlink_provider *provider = launch ? launch->provider : p->spare_provider;

	if (!launch)
		provlink_provider_add(provider, service);
	provlink_provider_set_identity(provider, p->id, authorities_of(p));
	provider->own_flags = p->flags & ~PROVLINK_PROVIDER_EXPORTED;
	provlink_provider_publish(provider, handle);
	if (launch)
		provlink_launch_end(launch);
	if (launcher)
		provlink_launcher_add(launcher, provider);

	service->locked_until = 0;
	memset(&service->failure, 0, sizeof(service->failure));
	provlink_record_provider(PROVLINK_RECORD_PUBLISHED, provider, NULL);
	trace_provlink_publish(provider, provider->host->pid);
	provlink_connections_tell_outcome(provider);
}

static int publish(struct provlink_handle *handle, struct publication *publications,
		   unsigned int count)
{
	struct provlink_launcher *launcher = provlink_launcher_of_caller(handle);
	unsigned int i;
	int err;

	if (launcher && launcher->flags & PROVLINK_HOST_DISMISSED)
		return -ESHUTDOWN;
	err = check(publications, count) ?:
	      provlink_charge(handle->user, PROVLINK_PROVIDERS, count);
	if (err)
		return err;

	for (i = 0; i < count; i++)
		commit(&publications[i], handle, launcher);
	if (launcher) {
		provlink_launcher_published(launcher, handle->process);
		provlink_launches_request_installs(launcher);
	}
	provlink_memory_watch(handle->process);
	return 0;
}

int provlink_ioctl_publish(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_publish *cmd = ioctl->cmd;
	struct provlink_publication __user *from = u64_to_user_ptr(cmd->publications);
	struct publication *publications;
	unsigned int i;
	int err = 0;

	if (!cmd->count)
		return -EINVAL;
	if (cmd->count > PROVLINK_PUBLISH_MAX)
		return -EMSGSIZE;
	publications = kcalloc(cmd->count, sizeof(*publications), GFP_KERNEL_ACCOUNT);
	if (!publications)
		return -ENOMEM;

	for (i = 0; i < cmd->count && !err; i++)
		err = prepare(&publications[i], &from[i]);
	if (!err)
		err = provlink_lock_handle(ioctl->handle);
	if (!err) {
		err = publish(ioctl->handle, publications, cmd->count);
		provlink_unlock();
	}

	for (i = 0; i < cmd->count; i++) {
		provlink_provider_put(publications[i].spare_provider);
		provlink_service_put(publications[i].spare_service);
		provlink_authorities_put(publications[i].named);
	}
	kfree(publications);
	return err;
}
