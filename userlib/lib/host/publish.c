// SPDX-License-Identifier: MIT
/* What a host asks of the driver for its providers, and the same by name. */
#include <provlink/control.h>

#include "lib/base/device.h"
#include "lib/host/provider.h"
#include "lib/host/server.h"

static uint32_t publication_flags(const struct provlink_provider_info *info)
{
	bool calls = info->ops && (info->ops->transact || ops_have_content(info->ops));

	return info->flags | (calls ? PROVLINK_PROVIDER_CALLS : 0);
}

static int publish(struct provlink *link, const struct provlink_provider_info *infos,
		   struct provlink_provider **made, size_t count, struct provlink_provider **out)
{
	struct provlink_publication publications[PROVLINK_PUBLISH_MAX];
	struct provlink_ioc_publish io = {
		.size = sizeof(io),
		.count = count,
		.publications = address_of(publications),
	};
	int ret;

	for (size_t i = 0; i < count; i++)
		publications[i] = (struct provlink_publication){
			.authorities = text_of(infos[i].authorities),
			.flags = publication_flags(&infos[i]),
		};

	/* A thread that gets the first call waits here to look its provider up. */
	link_lock();
	ret = device_ioctl(link->fd, PROVLINK_IOC_PUBLISH, &io);
	for (size_t i = 0; !ret && i < count; i++) {
		table_add(&link->published, &made[i]->published, publications[i].provider);
		if (out) {
			made[i]->refs++;
			out[i] = made[i];
		}
	}
	link_unlock();
	return ret;
}

int provlink_publish_all(struct provlink *link, const struct provlink_provider_info *infos,
			 size_t count, struct provlink_provider **providers)
{
	struct provlink_provider *made[PROVLINK_PUBLISH_MAX];
	int ret = infos && count ? link_check(link) : -EINVAL;
	size_t nr_made = 0;

	if (!ret && count > PROVLINK_PUBLISH_MAX)
		ret = -EMSGSIZE;
	for (size_t i = 0; !ret && i < count; i++)
		ret = provider_check_info(&infos[i]);
	while (!ret && nr_made < count) {
		ret = provider_set_up(link, &infos[nr_made], &made[nr_made]);
		nr_made += !ret;
	}
	if (!ret)
		ret = publish(link, infos, made, count, providers);
	while (ret && nr_made)
		provider_finish(made[--nr_made]);
	return ret;
}

int provlink_publish(struct provlink *link, const char *authorities,
		     const struct provlink_provider_ops *ops, void *data,
		     struct provlink_provider **provider)
{
	const struct provlink_provider_info info = {
		.authorities = authorities,
		.ops = ops,
		.data = data,
	};

	return provlink_publish_all(link, &info, 1, provider);
}

static int check_published(const struct provlink_provider *provider)
{
	int ret = provider ? link_check(provider->link) : -EINVAL;

	if (ret || provider->published.key)
		return ret;
	return provider->is_copy ? -EOPNOTSUPP : -ENOTCONN;
}

/* A provider's id goes stale only after it has retired. */
static int stale_means_retired(int ret)
{
	return ret == -ESTALE ? -ESHUTDOWN : ret;
}

static int send_retire(struct provlink *link, struct provlink_ioc_retire *io,
		       struct provlink_holders *holders)
{
	int ret;

	io->size = sizeof(*io);
	if (holders) {
		io->holders = address_of(holders->pids);
		io->max_holders = ARRAY_SIZE(holders->pids);
	}
	ret = link_ioctl(link, PROVLINK_IOC_RETIRE, io);
	if (holders) {
		holders->count = ret == -EBUSY ? io->nr_holders : 0;
		holders->listed = holders->count < io->max_holders ? holders->count :
								     io->max_holders;
	}
	return ret;
}

static int retire(struct provlink_provider *provider, enum provlink_retire_mode mode,
		  struct provlink_holders *holders)
{
	struct provlink_ioc_retire io = { .mode = mode };
	int ret = check_published(provider);
	struct provlink *link;

	if (ret)
		return ret;
	link = link_lock();
	io.provider = provider->published.key;
	ret = stale_means_retired(send_retire(link, &io, holders));
	if (ret == PROVLINK_STATE_RETIRED || ret == -ESHUTDOWN)
		provider->retired = true;
	link_unlock();

	/* A host of mere lifetimes has no reason to serve, yet they have to be freed. */
	if (ret == PROVLINK_STATE_RETIRED && !link->has_hooks)
		host_read_events(link);
	return ret < 0 ? ret : 0;
}

int provlink_retire(struct provlink_provider *provider, struct provlink_holders *holders)
{
	return retire(provider, PROVLINK_RETIRE_NOW, holders);
}

int provlink_drain(struct provlink_provider *provider)
{
	return retire(provider, PROVLINK_RETIRE_DRAIN, NULL);
}

int provlink_cancel_drain(struct provlink_provider *provider)
{
	return retire(provider, PROVLINK_RETIRE_CANCEL, NULL);
}

int provlink_stop(struct provlink *link, const char *name, enum provlink_retire_mode mode,
		  const struct provlink_stop_options *options)
{
	struct provlink_ioc_retire io = { .mode = mode };

	if (options) {
		if (!unused(options->reserved))
			return -EINVAL;
		io.provider = options->instance;
		io.idle_ns = options->idle_ns;
	}
	return name_of(name, &io.name) ?: send_retire(link, &io, options ? options->holders : NULL);
}

int provlink_reset(struct provlink *link, const char *name)
{
	struct provlink_ioc_reset io = { .size = sizeof(io) };

	return name_of(name, &io.name) ?: link_ioctl(link, PROVLINK_IOC_RESET, &io);
}

static int change_grants(struct provlink_provider *provider, unsigned int command,
			 const char *path, uint32_t flags, uid_t uid, uint32_t access)
{
	struct provlink_ioc_grant io = {
		.size = sizeof(io),
		.flags = flags,
		.path = text_of(path),
		.uid = uid,
		.access = access,
	};
	int ret = check_published(provider);

	if (ret)
		return ret;
	io.provider = provider->published.key;
	return stale_means_retired(device_ioctl(provider->link->fd, command, &io));
}

int provlink_grant_path(struct provlink_provider *provider, const char *path, uint32_t flags,
			uid_t uid, uint32_t access)
{
	return change_grants(provider, PROVLINK_IOC_GRANT, path, flags, uid, access);
}

int provlink_revoke_path(struct provlink_provider *provider, const char *path, uint32_t flags,
			 uid_t uid, uint32_t access)
{
	return change_grants(provider, PROVLINK_IOC_REVOKE, path, flags, uid, access);
}

static int send_notify(struct provlink_provider *provider, struct provlink_ioc_notify *io)
{
	int ret;

	if (!provider)
		return -EINVAL;
	io->size = sizeof(*io);
	io->provider = provider->published.key;
	ret = io->provider ? 0 : name_of(provider->authority, &io->name);
	return ret ?: stale_means_retired(link_ioctl(provider->link, PROVLINK_IOC_NOTIFY, io));
}

int provlink_notify_path_by(struct provlink_provider *provider, const char *path, uint32_t change,
			    pid_t pid)
{
	struct provlink_ioc_notify io = { .change = change, .path = text_of(path), .pid = pid };
	int ret = send_notify(provider, &io);

	/* An older module refuses the pid, but its observers still need the notice. */
	if (ret == -E2BIG) {
		io.pid = 0;
		ret = send_notify(provider, &io);
	}
	return ret;
}

int provlink_notify_path(struct provlink_provider *provider, const char *path, uint32_t change)
{
	return provlink_notify_path_by(provider, path, change, 0);
}

int provlink_is_observed(struct provlink_provider *provider)
{
	struct provlink_ioc_notify io = { .flags = PROVLINK_NOTIFY_PROBE };
	int ret = send_notify(provider, &io);

	return ret == -E2BIG ? -EOPNOTSUPP : ret;
}
