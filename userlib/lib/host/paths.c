// SPDX-License-Identifier: MIT
/* What a host tells the driver about a provider's paths: grants and change notices. */
#include "lib/base/device.h"
#include "lib/host/provider.h"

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
	int ret = provider_check_published(provider);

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
	ret = io->provider ? 0 : name_parse(provider->authority, &io->name);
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
