// SPDX-License-Identifier: MIT
/* The settings of the process's handle, and what it can say about the driver. */
#include <provlink/event.h>

#include "common/array.h"
#include "lib/base/device.h"
#include "lib/base/error.h"
#include "lib/base/handle.h"

/* This stands in if the page cannot be mapped, so that every function has a lock to take. */
static struct process fallback_process;

struct process *this_process = &fallback_process;

int link_ioctl(struct provlink *link, unsigned int command, void *argument)
{
	return link_check(link) ?: device_ioctl(link->fd, command, argument);
}

int link_configure(struct provlink *link, enum provlink_handle_flags flag, bool on)
{
	return link_check(link) ?: device_configure(link->fd, flag, on);
}

int provlink_fd(struct provlink *link)
{
	return link_check(link) ?: link->fd;
}

int provlink_set_retain_time(struct provlink *link, uint64_t retain_ns)
{
	struct provlink_ioc_configure io = {
		.size = sizeof(io),
		.set = PROVLINK_HANDLE_RETAIN,
		.retain_ns = retain_ns,
	};
	int ret;

	link_lock();
	ret = link_ioctl(link, PROVLINK_IOC_CONFIGURE, &io);
	if (!ret)
		link->cache.retain = retain_ns;
	link_unlock();
	return ret;
}

int provlink_set_until_exit(struct provlink *link, bool on)
{
	return link_configure(link, PROVLINK_HANDLE_UNTIL_EXIT, on);
}

int provlink_set_persistent(struct provlink *link, bool on)
{
	return link_configure(link, PROVLINK_HANDLE_PERSISTENT, on);
}

int provlink_get_driver_info(struct provlink *link, struct provlink_driver_info *info)
{
	struct provlink_ioc_version io = { .size = sizeof(io) };
	int ret = info ? link_ioctl(link, PROVLINK_IOC_VERSION, &io) : -EINVAL;

	if (ret)
		return ret;
	*info = (struct provlink_driver_info){
		.abi = io.abi,
		.manager_pid = io.manager_pid,
		.features = io.features,
	};
	return 0;
}

int provlink_check_support(struct provlink *link, enum provlink_support what)
{
	static const struct {
		uint32_t abi;
		const char *ability;
	} features[] = {
		[PROVLINK_SUPPORT_CHANGER_PID] = { 2, "name the process that made a change" },
		[PROVLINK_SUPPORT_IS_OBSERVED] = { 2, "say whether a provider is observed" },
		[PROVLINK_SUPPORT_TRANSFERS] = { 2, "count a stream's transfer as use" },
	};
	int ret = link_check(link);

	if ((unsigned int)what >= ARRAY_SIZE(features))
		return fail(-EOPNOTSUPP, "this library does not know feature %d", what);
	if (ret)
		return error_describe(ret, NULL, NULL);
	if (link->abi >= features[what].abi)
		return 0;
	return fail(-EOPNOTSUPP, "the loaded provlink module is too old to %s; load a newer one",
		    features[what].ability);
}

const char *provlink_version(void)
{
	return PROVLINK_VERSION_STRING;
}
