// SPDX-License-Identifier: GPL-2.0-only
/*
 * Publishing several providers, all or none. Their names are reserved first, a few in
 * each hold of the topology lock. Then one hold publishes them all.
 */

#include <linux/slab.h>

#include "history/record.h"
#include "ioctl/ioctl.h"
#include "lifecycle/reaper.h"
#include "lifecycle/launch.h"
#include "lifecycle/memory.h"
#include "lifecycle/tell.h"
#include "lifecycle/trace.h"

#define PUBLISH_FLAGS (PROVLINK_PROVIDER_EXPORTED | PROVLINK_PROVIDER_CALLS | \
		       PROVLINK_PROVIDER_FOLD_CASE)

struct publication {
	u64 id;
	u32 flags;
	struct provlink_authorities *named;
	struct provlink_provider *spare_provider;
	struct provlink_service *spare_service;
	struct provlink_names *names;		/* NULL once it is published */

	/* Set while the names are reserved. */
	struct provlink_declaration *declaration;	/* with a reference */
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
	p->names = provlink_names_alloc();
	if (!p->spare_provider || !p->spare_service || !p->names)
		return -ENOMEM;

	/* The id goes out first, because a publish that has been seen cannot be taken back. */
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

static int find_scope(struct publication *p)
{
	struct provlink_declaration *found = NULL, *previous;
	bool mixed = false, per_user;
	unsigned int i;

	for (i = 0; i < p->named->count; i++) {
		previous = found;
		found = provlink_declaration_find(provlink_authority(p->named, i));
		if (found && !provlink_declared_per_user(found) &&
		    !uid_eq(found->uid, current_euid()))
			return -EACCES;
		mixed |= i && found != previous;
	}
	if (mixed)
		return -EINVAL;
	p->declaration = found ? provlink_declaration_get(found) : NULL;
	per_user = found ? provlink_declared_per_user(found) : !provlink_is_root();
	p->scope = per_user ? current_euid() : PROVLINK_SYSTEM_SCOPE;
	return 0;
}

/* A provider that is dying is in nobody's way. So this settles it, and asks for another attempt. */
static int check_rival(struct provlink_provider *rival)
{
	unsigned int turns = PROVLINK_HELP_TURNS_MAX;
	int err;

	if (!rival)
		return 0;
	provlink_provider_get(rival);
	while (provlink_settle_upstream(rival, &turns))
		;
	err = provlink_state_ended(rival->state) ? -EAGAIN : -EEXIST;
	provlink_provider_put(rival);
	return err;
}

static int reserve_name(struct publication *p, struct provlink_span name)
{
	struct provlink_names *rival = provlink_names_find(name, p->scope);

	if (rival && !rival->provider)
		return rival->reserved_by == current ? -EINVAL : -EEXIST;
	if (!rival && uid_valid(p->scope))
		rival = provlink_names_find(name, PROVLINK_SYSTEM_SCOPE);
	if (rival && rival->provider)
		return check_rival(rival->provider);
	provlink_names_add(p->names, name, p->scope);
	return 0;
}

/* This drops the lock between names. */
static int reserve(struct publication *p)
{
	const struct provlink_service *service;
	unsigned int i;
	int err = find_scope(p);

	for (i = 0; !err && i < authorities_of(p)->count; i++) {
		if (i)
			provlink_relock();
		err = reserve_name(p, provlink_authority(authorities_of(p), i));
	}
	service = err ? NULL : declared_service(p);
	return service ? check_rival(service->instance) : err;
}

/* This drops the lock. */
static void unreserve(struct publication *publications, unsigned int count)
{
	struct publication *p;

	for (p = publications; p < publications + count; p++) {
		if (p->names)
			provlink_names_clear(p->names);
		provlink_declaration_put(p->declaration);
		p->declaration = NULL;
		if (p->names)
			provlink_relock();
	}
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

static void commit(struct publication *p, struct provlink_handle *handle,
		   struct provlink_managed_host *host)
{
	struct provlink_service *service = service_for(p);
	struct provlink_launch *launch = service->launch;
	struct provlink_provider *provider = launch ? launch->provider : p->spare_provider;

	if (!launch)
		provlink_provider_add(provider, service);
	provlink_provider_set_identity(provider, p->id, authorities_of(p));
	provider->own_flags = p->flags & ~PROVLINK_PROVIDER_EXPORTED;
	provlink_provider_publish(provider, handle, p->names);
	p->names = NULL;
	if (launch)
		provlink_launch_end(launch);
	if (host)
		provlink_provider_set_managed_host(provider, host);

	service->locked_until = 0;
	memset(&service->failure, 0, sizeof(service->failure));
	provlink_record_provider(PROVLINK_RECORD_PUBLISHED, provider, NULL);
	trace_provlink_publish(provider, provider->host->pid);
	provlink_tell_connections(provider);
}

static int check_host(const struct provlink_handle *handle)
{
	const struct provlink_managed_host *host = provlink_managed_host_of_caller(handle);

	if (provlink_handle_has_ended(handle))
		return -EBADF;
	return host && host->flags & PROVLINK_HOST_DISMISSED ? -ESHUTDOWN : 0;
}

/* Returns -EAGAIN if what the names lead to has changed meanwhile. */
static int try_to_publish(struct provlink_handle *handle, struct publication *publications,
			  unsigned int count)
{
	unsigned long changes = provlink_declaration_changes;
	struct provlink_managed_host *host;
	int err = check_host(handle);
	unsigned int i;

	for (i = 0; i < count && !err; i++) {
		if (i)
			provlink_relock();
		err = reserve(&publications[i]);
	}
	if (changes != provlink_declaration_changes)
		return -EAGAIN;
	err = err ?: check_host(handle) ?: provlink_charge(handle->user, PROVLINK_PROVIDERS, count);
	if (err)
		return err;

	host = provlink_managed_host_of_caller(handle);
	for (i = 0; i < count; i++)
		commit(&publications[i], handle, host);
	if (host) {
		provlink_managed_host_published(host, handle->process);
		provlink_launches_request_installs(host);
	}
	provlink_memory_watch(handle->process);
	return 0;
}

/* Without the mutex, two publishes could each fail on a name that the other had only reserved. */
static int publish(struct provlink_handle *handle, struct publication *publications,
		   unsigned int count)
{
	struct provlink_user *user = publications->spare_service->user;
	int err = mutex_lock_killable(&user->publish_lock);

	if (err)
		return err;
	provlink_lock();
	do {
		err = try_to_publish(handle, publications, count);
		unreserve(publications, count);
	} while (err == -EAGAIN);
	provlink_unlock();
	mutex_unlock(&user->publish_lock);
	return err;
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
		err = publish(ioctl->handle, publications, cmd->count);

	for (i = 0; i < cmd->count; i++) {
		provlink_provider_put(publications[i].spare_provider);
		provlink_service_put(publications[i].spare_service);
		provlink_authorities_put(publications[i].named);
		kfree(publications[i].names);
	}
	kfree(publications);
	return err;
}
