// SPDX-License-Identifier: MIT
/* Ending a provider on purpose: by its host, or by its name. */
#include <provlink/control.h>

#include "common/array.h"
#include "lib/base/device.h"
#include "lib/host/provider.h"
#include "lib/host/server.h"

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
	int ret = provider_check_published(provider);
	struct provlink *link;

	if (ret)
		return ret;
	link = link_lock();
	io.provider = provider->published.key;
	ret = stale_means_retired(send_retire(link, &io, holders));
	if (ret == PROVLINK_STATE_RETIRED || ret == -ESHUTDOWN)
		provider->retired = true;
	link_unlock();

	/* A host without hooks may never serve, but its providers have to be freed. */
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
		if (!is_zeroed(options->reserved))
			return -EINVAL;
		io.provider = options->instance;
		io.idle_ns = options->idle_ns;
	}
	return name_parse(name, &io.name) ?: send_retire(link, &io, options ? options->holders : NULL);
}

int provlink_reset(struct provlink *link, const char *name)
{
	struct provlink_ioc_reset io = { .size = sizeof(io) };

	return name_parse(name, &io.name) ?: link_ioctl(link, PROVLINK_IOC_RESET, &io);
}
