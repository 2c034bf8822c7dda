// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "base/epoch.h"
#include "object/provider.h"

unsigned long provlink_topology_changes;

static struct rb_root listed;

struct provlink_provider *provlink_provider_alloc(void)
{
	struct provlink_provider *provider = kzalloc(sizeof(*provider), GFP_KERNEL_ACCOUNT);

	if (!provider)
		return NULL;
	kref_init(&provider->kref);
	provider->state = PROVLINK_STATE_LAUNCHING;
	provider->exit_info.uid = INVALID_UID;
	INIT_LIST_HEAD(&provider->drain_link);
	INIT_LIST_HEAD(&provider->reported_link);
	INIT_LIST_HEAD(&provider->held_link);
	INIT_LIST_HEAD(&provider->unrecorded_kills);
	INIT_LIST_HEAD(&provider->calls);
	provlink_job_init(&provider->job, NULL);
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

struct provlink_provider *provlink_lock_hosted(const struct provlink_handle *handle, u64 id)
{
	struct provlink_provider *provider;
	int err = provlink_lock_handle(handle);

	if (err)
		return ERR_PTR(err);
	provider = provlink_tree_find(&handle->providers, id, struct provlink_provider);
	if (provider)
		return provider;
	provlink_unlock();
	return ERR_PTR(-ESTALE);
}

void provlink_provider_add(struct provlink_provider *provider, struct provlink_service *service)
{
	provlink_service_begin(service);
	provider->service = provlink_service_get(service);
	provider->listed.id = provlink_new_id();
	provlink_tree_add(&listed, &provider->listed);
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
	provlink_topology_changes++;
	/* Pairs with provlink_provider_state(). */
	smp_store_release(&provider->state, state);
}

void provlink_provider_refresh(struct provlink_provider *provider)
{
	bool spares_host = provlink_state_serves(provider->state) &&
			   provlink_provider_flags(provider) & PROVLINK_PROVIDER_PERSISTENT;

	provlink_assert_locked();
	if (provider->spares_host && !spares_host)
		provlink_process_end_sparing(provider->host, PROVLINK_SPARED_PERSISTENT);
	provider->host->persistent_providers += spares_host - provider->spares_host;
	provider->spares_host = spares_host;
	provlink_epoch_advance(provider->host->id);
	provlink_managed_host_changed(provider->managed_host);
}

void provlink_provider_note_holders(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (provlink_state_serves(provider->state) && !RB_EMPTY_ROOT(&provider->holders) &&
	    list_empty(&provider->held_link))
		list_add_tail(&provider->held_link, &provider->host->held_providers);
}

void provlink_provider_publish(struct provlink_provider *provider, struct provlink_handle *handle,
			       struct provlink_names *names)
{
	struct provlink_service *service = provider->service;

	provlink_assert_locked();
	provider->handle = provlink_handle_get(handle);
	provider->host = provlink_process_get(handle->process);
	provider->last_used = provider->born;
	provlink_tree_add(&handle->providers, &provlink_provider_get(provider)->node);
	provider->names = names;
	names->provider = provider;
	service->instance = provider;
	service->nr_hosted++;
	provlink_acl_set_fold_case(&service->acl,
				   provider->own_flags & PROVLINK_PROVIDER_FOLD_CASE);

	provlink_provider_set_state(provider, PROVLINK_STATE_PUBLISHED);
	provlink_provider_note_holders(provider);
	provlink_provider_refresh(provider);
}

void provlink_provider_unpublish(struct provlink_provider *provider, enum provlink_state state)
{
	if (state == PROVLINK_STATE_DEAD)
		provlink_handle_end_info(provider->handle, &provider->exit_info);
	else
		provlink_process_info(provider->host, &provider->exit_info);
	provlink_provider_set_state(provider, state);
	provlink_names_free(provider->names);
	provider->names = NULL;
	provider->service->instance = NULL;
	list_del_init(&provider->drain_link);
	list_del_init(&provider->reported_link);
	list_del_init(&provider->held_link);
	provlink_provider_refresh(provider);
	provlink_provider_unlist_if_unused(provider);
}

void provlink_provider_unhost(struct provlink_provider *provider)
{
	struct provlink_handle *handle = provider->handle;

	provlink_event_cancel(handle, &provider->finished);
	provider->nr_uses = 0;
	provlink_provider_unlist_if_unused(provider);
	provlink_provider_set_managed_host(provider, NULL);
	provlink_tree_remove(&handle->providers, &provider->node);
	provlink_uncharge(handle->user, PROVLINK_PROVIDERS, 1);
	provider->service->nr_hosted--;
	provlink_service_end_if_unused(provider->service);
	provlink_provider_put(provider);
}

void provlink_provider_unlist_if_unused(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (!provlink_state_ended(provider->state) || !provlink_provider_is_unused(provider) ||
	    !provlink_provider_is_listed(provider))
		return;
	provlink_tree_remove(&listed, &provider->listed);
	RB_CLEAR_NODE(&provider->listed.rb);
}

void provlink_provider_set_managed_host(struct provlink_provider *provider,
					struct provlink_managed_host *host)
{
	provlink_managed_host_changed(host ?: provider->managed_host);
	if (provider->managed_host)
		provlink_tree_remove(&provider->managed_host->providers,
				     &provider->in_managed_host);
	provider->managed_host = host;
	provider->in_managed_host.id = provider->listed.id;
	if (!host)
		return;
	provlink_tree_add(&host->providers, &provider->in_managed_host);
	host->additions++;
}

struct provlink_provider *provlink_provider_from(u64 id)
{
	provlink_assert_locked();
	return rb_entry_safe(provlink_tree_search_from(&listed, id), struct provlink_provider,
			     listed.rb);
}

struct provlink_provider *provlink_managed_provider_from(const struct provlink_managed_host *host,
							 u64 id)
{
	provlink_assert_locked();
	return rb_entry_safe(provlink_tree_search_from(&host->providers, id),
			     struct provlink_provider, in_managed_host.rb);
}

void provlink_provider_host_info(const struct provlink_provider *provider,
				 struct provlink_task_info *info)
{
	provlink_assert_locked();
	if (provlink_state_serves(provider->state))
		provlink_process_info(provider->host, info);
	else if (provider->state == PROVLINK_STATE_LAUNCHING && provider->managed_host)
		provlink_process_info(provider->managed_host->process, info);
	else
		*info = provider->exit_info;
}
