// SPDX-License-Identifier: GPL-2.0-only
/* A host's granting and revoking of access to its provider. */

#include <linux/slab.h>

#include "ioctl/ioctl.h"
#include "object/provider.h"

static int import(const struct provlink_ioc_grant *cmd, kuid_t *uid, struct provlink_span *path)
{
	*uid = make_kuid(current_user_ns(), cmd->uid);
	if (cmd->flags & ~PROVLINK_PATH_BELOW || !cmd->access ||
	    cmd->access & ~PROVLINK_ACCESS_ALL ||
	    (!uid_valid(*uid) && cmd->uid != PROVLINK_UID_NONE))
		return -EINVAL;
	return provlink_path_import(path, &cmd->path);
}

/* Returns with the topology lock held, unless it fails. */
static struct provlink_acl *lock_acl(const struct provlink_handle *handle, u64 id)
{
	struct provlink_provider *provider;
	int err = provlink_lock_handle(handle);

	if (err)
		return ERR_PTR(err);
	provider = provlink_provider_hosted(handle, id);
	err = provider ? provlink_state_error(provider->state) : -ESTALE;
	if (!err)
		return &provider->service->acl;
	provlink_unlock();
	return ERR_PTR(err);
}

int provlink_ioctl_grant(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_grant *cmd = ioctl->cmd;
	struct provlink_grant *grant;
	struct provlink_span path;
	struct provlink_acl *acl;
	kuid_t uid;
	int err;

	err = cmd->uid == PROVLINK_UID_NONE ? -EINVAL : import(cmd, &uid, &path);
	if (err)
		return err;
	grant = provlink_grant_alloc(path, uid, cmd->access, cmd->flags & PROVLINK_PATH_BELOW);
	provlink_span_free(path);
	if (!grant)
		return -ENOMEM;

	acl = lock_acl(ioctl->handle, cmd->provider);
	if (IS_ERR(acl)) {
		kfree(grant);
		return PTR_ERR(acl);
	}
	err = provlink_acl_grant(acl, grant, ioctl->handle->user);
	provlink_unlock();
	return err;
}

int provlink_ioctl_revoke(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_grant *cmd = ioctl->cmd;
	struct provlink_span path;
	struct provlink_acl *acl;
	kuid_t uid;
	int err;

	err = import(cmd, &uid, &path);
	if (err)
		return err;
	acl = lock_acl(ioctl->handle, cmd->provider);
	if (!IS_ERR(acl)) {
		provlink_acl_revoke(acl, path, uid, cmd->access, cmd->flags & PROVLINK_PATH_BELOW);
		provlink_unlock();
	}
	provlink_span_free(path);
	return PTR_ERR_OR_ZERO(acl);
}
