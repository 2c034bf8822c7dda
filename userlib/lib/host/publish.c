// SPDX-License-Identifier: MIT
/* Setting providers up and publishing them. */
#include "lib/base/device.h"
#include "lib/host/provider.h"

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
