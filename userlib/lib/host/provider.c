// SPDX-License-Identifier: MIT
/* A provider's life in its host: set-up, uses, watched clients and tear-down. */
#include <stdlib.h>
#include <string.h>

#include "lib/base/device.h"
#include "lib/host/provider.h"

#define INFO_FLAGS	(PROVLINK_PROVIDER_EXPORTED | PROVLINK_PROVIDER_FOLD_CASE)

/* A client whose end a provider wants to hear of. */
struct watch {
	struct table_node node;
	struct provlink_provider *provider;
	bool for_ops;
	bool for_content;
};

const char *next_authority(const char *authorities)
{
	const char *end = strchr(authorities, ';');

	return end ? end + 1 : NULL;
}

bool authorities_contain(const char *authorities, const char *authority, size_t length)
{
	for (const char *at = authorities; at; at = next_authority(at))
		if (strcspn(at, ";") == length && !memcmp(at, authority, length))
			return true;
	return false;
}

bool provider_has_authority(const struct provlink_provider *provider, const char *authority)
{
	return authorities_contain(provider->authorities, authority, strlen(authority));
}

bool ops_have_content(const struct provlink_provider_ops *ops)
{
	return ops->query || ops->insert || ops->bulk_insert || ops->update || ops->remove ||
	       ops->batch || ops->call || ops->open_file || ops->get_type;
}

int provider_check_info(const struct provlink_provider_info *info)
{
	if (!info || !info->authorities || info->flags & ~INFO_FLAGS || !is_zeroed(info->reserved))
		return -EINVAL;
	return info->ops && !is_zeroed(info->ops->reserved) ? -EINVAL : 0;
}

void provider_unref(struct provlink_provider *provider)
{
	if (--provider->refs)
		return;
	list_remove(&provider->all);
	free(provider);
}

static void lock_and_unref(struct provlink_provider *provider)
{
	link_lock();
	provider_unref(provider);
	link_unlock();
}

void provlink_provider_put(struct provlink_provider *provider)
{
	if (provider && !link_check(provider->link))
		lock_and_unref(provider);
}

static int run_set_up(struct provlink_provider *provider)
{
	const struct provlink_provider_ops *ops = provider->ops;
	const struct content_hooks *content = provider->link->content;
	int ret = ops_have_content(ops) ? content->begin(provider) : 0;

	if (ret || !ops->set_up)
		return ret;
	ret = ops->set_up(provider->data, provider);
	if (ret >= 0)
		return 0;
	if (ops_have_content(ops))
		content->end(provider);
	return ret;
}

int provider_set_up(struct provlink *link, const struct provlink_provider_info *info,
		    struct provlink_provider **result)
{
	static const struct provlink_provider_ops no_ops;
	size_t length = strcspn(info->authorities, ";");
	size_t size = strlen(info->authorities) + 1;
	struct provlink_provider *provider = calloc(1, sizeof(*provider) + length + 1 + size);
	int ret;

	if (!provider)
		return -ENOMEM;
	provider->link = link;
	provider->ops = info->ops ?: &no_ops;
	provider->data = info->data;
	provider->refs = 1;
	provider->uses = 1;
	memcpy(provider->authority, info->authorities, length);
	provider->authorities = memcpy(provider->authority + length + 1, info->authorities, size);

	link_lock();
	list_append(&link->providers, &provider->all);
	link->hosts = true;
	if (info->ops)
		link->has_hooks = true;
	link_unlock();

	ret = run_set_up(provider);
	if (ret)
		lock_and_unref(provider);
	else
		*result = provider;
	return ret;
}

void provider_end_use(struct provlink_provider *provider)
{
	if (--provider->uses)
		return;
	if (ops_have_content(provider->ops))
		provider->link->content->end(provider);
	if (provider->ops->tear_down)
		provider->ops->tear_down(provider->data);
	lock_and_unref(provider);
}

static void drop_watches(struct provlink *link, const struct provlink_provider *provider)
{
	struct table_node *node, *next;

	for (node = table_next(&link->watches, NULL); node; node = next) {
		struct watch *watch = owner_of(node, struct watch, node);

		next = table_next(&link->watches, node);
		if (!provider || watch->provider == provider) {
			table_remove(&link->watches, node);
			free(watch);
		}
	}
}

void provider_finish(struct provlink_provider *provider)
{
	struct provlink *link = provider->link;

	link_lock();
	provider->retired = true;
	provider->finished = true;
	if (provider->published.key)
		table_remove(&link->published, &provider->published);
	if (link->watches.count)
		drop_watches(link, provider);
	link_unlock();
	provider_end_use(provider);
}

void provider_finish_by_id(struct provlink *link, uint64_t id)
{
	struct provlink_provider *provider;

	link_lock();
	provider = provider_find(link, id);
	link_unlock();
	if (provider)
		provider_finish(provider);
}

static int add_watch(struct provlink_provider *provider, uint64_t client, uint64_t call)
{
	struct provlink *link = provider->link;
	struct watch *watch = calloc(1, sizeof(*watch));
	int ret = 0;

	if (!watch)
		return -ENOMEM;
	if (call)
		ret = device_inquire(link->fd, call, PROVLINK_INQUIRE_WATCH, NULL);
	else if (!table_find(&link->cache.by_ticket, client & ~ID_LOCAL))
		ret = -ECANCELED;
	if (ret) {
		free(watch);
		return ret;
	}
	watch->provider = provider;
	table_add(&link->watches, &watch->node, client);
	return 0;
}

static struct watch *find_watch(const struct provlink *link, uint64_t client)
{
	return owner_of(table_find(&link->watches, client), struct watch, node);
}

int provider_watch_client(struct provlink_provider *provider, uint64_t client, uint64_t call,
			  bool content)
{
	struct provlink *link = provider->link;
	struct watch *watch;
	int ret = 0;

	link_lock();
	/* A provider that has finished is about to free everything anyway. */
	if (!provider->finished && !find_watch(link, client))
		ret = add_watch(provider, client, call);
	watch = find_watch(link, client);
	if (watch) {
		watch->for_content |= content;
		watch->for_ops |= !content;
	}
	link_unlock();
	return ret;
}

void provider_client_gone(struct provlink *link, uint64_t client)
{
	struct provlink_provider *provider;
	struct watch *watch;

	link_lock();
	watch = find_watch(link, client);
	if (watch) {
		table_remove(&link->watches, &watch->node);
		watch->provider->uses++;
	}
	link_unlock();
	if (!watch)
		return;

	provider = watch->provider;
	if (watch->for_content)
		link->content->client_gone(provider, client);
	if (watch->for_ops && provider->ops->client_gone)
		provider->ops->client_gone(provider->data, client);
	free(watch);
	provider_end_use(provider);
}

void providers_destroy(struct provlink *link)
{
	struct list *item, *next;

	drop_watches(link, NULL);
	/* The newest ends first. All stay in memory until the last hook has run. */
	for (item = link->providers.prev; item != &link->providers; item = next) {
		struct provlink_provider *provider = owner_of(item, struct provlink_provider, all);

		next = item->prev;
		provider->refs++;
		if (!provider->finished)
			provider_finish(provider);
	}
	for (item = link->providers.next; item != &link->providers; item = next) {
		next = item->next;
		free(owner_of(item, struct provlink_provider, all));
	}
	table_destroy(&link->published);
	table_destroy(&link->watches);
}

int provider_check_published(const struct provlink_provider *provider)
{
	int ret = provider ? link_check(provider->link) : -EINVAL;

	if (ret || provider->published.key)
		return ret;
	return provider->is_copy ? -EOPNOTSUPP : -ENOTCONN;
}
