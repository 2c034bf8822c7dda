// SPDX-License-Identifier: GPL-2.0-only
/* A host's count of its work that outlasts a call, such as a stream. */

#include "ioctl/ioctl.h"
#include "transport/call.h"

/* Handles PROVLINK_IOC_USE. */
int provlink_ioctl_use(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_use *cmd = ioctl->cmd;
	struct provlink_provider *provider;
	int err;

	if (cmd->delta != 1 && cmd->delta != -1)
		return -EINVAL;
	provider = provlink_lock_hosted(ioctl->handle, cmd->provider);
	if (IS_ERR(provider))
		return PTR_ERR(provider);
	err = provlink_calls_count_use(provider, cmd->delta);
	if (!err) {
		provider->last_used = ktime_get();
		provlink_provider_unlist_if_unused(provider);
	}
	provlink_unlock();
	return err;
}
