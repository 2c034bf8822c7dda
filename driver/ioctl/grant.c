// SPDX-License-Identifier: GPL-2.0-only
/* A host's granting and revoking of access to its provider. */

#include "ioctl/ioctl.h"
#include "object/provider.h"

static int import_change(struct provlink_acl_change *change, const struct provlink_ioc_grant *cmd)
{
	change->uid = make_kuid(current_user_ns(), cmd->uid);
	change->access = cmd->access;
	change->below = cmd->flags & PROVLINK_PATH_BELOW;
	if (cmd->flags & ~PROVLINK_PATH_BELOW || !cmd->access ||
	    cmd->access & ~PROVLINK_ACCESS_ALL ||
	    (!uid_valid(change->uid) && cmd->uid != PROVLINK_UID_NONE))
		return -EINVAL;
	return provlink_path_import(&change->path, &cmd->path);
}

/* Returns a reference to the service of a provider that still serves, or an error pointer. */
static struct provlink_service *get_hosted_service(const struct provlink_handle *handle, u64 id)
{
	struct provlink_provider *provider = provlink_lock_hosted(handle, id);
	struct provlink_service *service;
	int err;

	if (IS_ERR(provider))
		return ERR_CAST(provider);
	err = provlink_state_error(provider->state);
	service = err ? ERR_PTR(err) : provlink_service_get(provider->service);
	provlink_unlock();
	return service;
}

static int change_acl(const struct provlink_ioctl *ioctl, bool revoke)
{
	const struct provlink_ioc_grant *cmd = ioctl->cmd;
	struct provlink_acl_change change;
	struct provlink_service *service;
	int err = import_change(&change, cmd);

	if (err)
		return err;
	service = get_hosted_service(ioctl->handle, cmd->provider);
	if (IS_ERR(service)) {
		err = PTR_ERR(service);
	} else {
		if (revoke)
			provlink_acl_revoke(&service->acl, &change);
		else
			err = provlink_acl_grant(&service->acl, &change, ioctl->handle->user);
		provlink_service_put(service);
	}
	provlink_span_free(change.path);
	return err;
}

/* Handles PROVLINK_IOC_GRANT. */
int provlink_ioctl_grant(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_grant *cmd = ioctl->cmd;

	return cmd->uid == PROVLINK_UID_NONE ? -EINVAL : change_acl(ioctl, false);
}

/* Handles PROVLINK_IOC_REVOKE. */
int provlink_ioctl_revoke(const struct provlink_ioctl *ioctl)
{
	return change_acl(ioctl, true);
}
