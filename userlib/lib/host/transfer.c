// SPDX-License-Identifier: MIT
/* Counting a provider's transfers as use. */
#include "lib/base/device.h"
#include "lib/host/provider.h"
#include "lib/host/transfer.h"

static int change_use(const struct provlink *link, uint64_t provider, int32_t delta)
{
	struct provlink_ioc_use io = { .size = sizeof(io), .delta = delta, .provider = provider };

	return device_ioctl(link->fd, PROVLINK_IOC_USE, &io);
}

void transfer_begin(struct transfer *transfer, const struct provlink_provider *provider)
{
	const struct provlink *link = provider->link;
	uint64_t id = provider->published.key;

	*transfer = (struct transfer){
		.link_serial = link->serial,
		.provider = id && change_use(link, id, 1) >= 0 ? id : 0,
		.pool_endings = link->pool.endings,
	};
}

/* Takes the lock. Returns the transfer's handle, or NULL if that has been closed. */
static struct provlink *lock_link_of(const struct transfer *transfer)
{
	struct provlink *link = link_lock();

	return link && link->serial == transfer->link_serial ? link : NULL;
}

bool transfer_lost_handle(const struct transfer *transfer)
{
	bool lost = !lock_link_of(transfer);

	link_unlock();
	return lost;
}

bool transfer_saw_shutdown(const struct transfer *transfer)
{
	const struct provlink *link = lock_link_of(transfer);
	bool saw = !link || link->pool.endings != transfer->pool_endings;

	link_unlock();
	return saw;
}

void transfer_end(const struct transfer *transfer)
{
	const struct provlink *link = lock_link_of(transfer);

	if (link && transfer->provider)
		change_use(link, transfer->provider, -1);
	link_unlock();
}
