// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "base/epoch.h"
#include "object/managed_host.h"
#include "object/provider.h"

LIST_HEAD(provlink_providers);

static struct rb_root published;

struct provlink_provider *provlink_provider_alloc(void)
{
	struct provlink_provider *provider = kzalloc(sizeof(*provider), GFP_KERNEL_ACCOUNT);

	if (!provider)
		return NULL;
	kref_init(&provider->kref);
	provider->state = PROVLINK_STATE_LAUNCHING;
	provider->exit_info.uid = INVALID_UID;
	INIT_LIST_HEAD(&provider->link);
	INIT_LIST_HEAD(&provider->connections);
	INIT_LIST_HEAD(&provider->drain_link);
	INIT_LIST_HEAD(&provider->suspect_link);
	INIT_LIST_HEAD(&provider->calls);
	provlink_event_init(&provider->finished, PROVLINK_FROM_PROVIDER);
	return provider;
}

/* An origin has no origin of its own, so this recurses once at most. */
void provlink_provider_release(struct kref *kref)
{
	struct provlink_provider *provider = container_of(kref, struct provlink_provider, kref);

	provlink_provider_put(provider->origin);
	provlink_handle_put(provider->handle);
	provlink_process_put(provider->host);
	provlink_authorities_put(provider->authorities);
	provlink_service_put(provider->service);
	kfree(provider);
}

/* Bring a new provider into being, as launching. */
void provlink_provider_add(struct provlink_provider *provider, struct provlink_service *service)
{
	provlink_assert_locked();
	provider->service = provlink_service_get(service);
	list_add_tail(&provider->link, &provlink_providers);
}

void provlink_provider_set_identity(struct provlink_provider *provider, u64 id,
			       struct provlink_authorities *authorities)
{
	provlink_assert_locked();
	provlink_authorities_put(provider->authorities);
	provider->authorities = provlink_authorities_get(authorities);
	provider->node.id = id;
	provider->born = ktime_get();
}

void provlink_provider_set_state(struct provlink_provider *provider, enum provlink_state state)
{
	provlink_assert_locked();
	/* Pairs with provlink_provider_state(). */
	smp_store_release(&provider->state, state);
}

/* Pass a change of state or flags on to those who depend on it. */
void provlink_provider_refresh(struct provlink_provider *provider)
{
	bool spares_host = provlink_state_serves(provider->state) &&
			   provlink_provider_flags(provider) & PROVLINK_PROVIDER_PERSISTENT;

	provlink_assert_locked();
	provider->host->persistent_providers += spares_host - provider->spares_host;
	provider->spares_host = spares_host;
	provlink_epoch_advance(provider->host->id);
	provlink_launcher_changed(provider->launcher);
}

/* Its authorities must be free, and the handle's user charged for it. */
void provlink_provider_publish(struct provlink_provider *provider, struct provlink_handle *handle)
{
	struct provlink_service *service = provider->service;

	provlink_assert_locked();
	provider->handle = provlink_handle_get(handle);
	provider->host = provlink_process_get(handle->process);
	provider->last_used = provider->born;
	provlink_tree_add(&handle->providers, &provlink_provider_get(provider)->node);
	WARN_ON_ONCE(provlink_register(&published, &provider->names, provider->authorities,
				       service->scope));
	service->instance = provider;
	service->nr_hosted++;
	provlink_acl_set_fold_case(&service->acl,
				   provider->own_flags & PROVLINK_PROVIDER_FOLD_CASE);

	provlink_provider_set_state(provider, PROVLINK_STATE_PUBLISHED);
	provlink_provider_refresh(provider);
}

/* Its state says that it has ended. Make its names lead elsewhere. */
void provlink_provider_unpublish(struct provlink_provider *provider)
{
	provlink_assert_locked();
	provlink_unregister(&published, &provider->names);
	provider->service->instance = NULL;
	list_del_init(&provider->drain_link);
	list_del_init(&provider->suspect_link);
	provlink_process_info(provider->host, &provider->exit_info);
	provlink_provider_refresh(provider);
	provlink_provider_tidy(provider);
}

/* Take an ended provider from its handle. Its event must not be queued. This may free it. */
void provlink_provider_unhost(struct provlink_provider *provider)
{
	struct provlink_handle *handle = provider->handle;

	provlink_assert_locked();
	provlink_launcher_remove(provider);
	provlink_tree_remove(&handle->providers, &provider->node);
	provlink_uncharge(handle->user, PROVLINK_PROVIDERS, 1);
	provider->service->nr_hosted--;
	provlink_service_tidy(provider->service);
	provlink_provider_put(provider);
}

void provlink_provider_tidy(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (provlink_state_ended(provider->state) && list_empty(&provider->connections))
		list_del_init(&provider->link);
}

static struct provlink_provider *provider_of(struct provlink_registry_entry *entry)
{
	provlink_assert_locked();
	if (!entry)
		return NULL;
	return container_of(provlink_registration_of(entry), struct provlink_provider, names);
}

struct provlink_provider *provlink_provider_find(struct provlink_span name, kuid_t scope)
{
	return provider_of(provlink_registry_find(&published, name, scope));
}

/* Each provider of this name, in every scope. Start with a NULL *@cursor. */
struct provlink_provider *provlink_provider_next_named(struct provlink_span name,
						       struct provlink_registry_entry **cursor)
{
	*cursor = *cursor ? provlink_registry_next(*cursor) :
			    provlink_registry_find_any(&published, name);
	return provider_of(*cursor);
}

struct provlink_provider *provlink_provider_hosted(const struct provlink_handle *handle, u64 id)
{
	provlink_assert_locked();
	return provlink_tree_find(&handle->providers, id, struct provlink_provider);
}

void provlink_provider_host_info(const struct provlink_provider *provider,
				    struct provlink_task_info *info)
{
	provlink_assert_locked();
	if (provlink_state_serves(provider->state))
		provlink_process_info(provider->host, info);
	else if (provider->state == PROVLINK_STATE_LAUNCHING && provider->launcher)
		provlink_process_info(provider->launcher->process, info);
	else
		*info = provider->exit_info;
}
