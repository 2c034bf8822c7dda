/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_PROVIDER_H
#define PROVLINK_PROVIDER_H

#include <provlink/ops.h>

PROVLINK_BEGIN_DECLS

/**
 * struct provlink_provider_info - A provider to publish or register
 * @authorities: its authorities, as ``a;b``.
 * @ops: what it does, or NULL if it is only a lifetime.
 * @data: passed to @ops.
 * @flags: any of PROVLINK_PROVIDER_EXPORTED and PROVLINK_PROVIDER_FOLD_CASE.
 * @reserved: must be zero.
 */
struct provlink_provider_info {
	const char *authorities;
	const struct provlink_provider_ops *ops;
	void *data;
	uint32_t flags;
	uint32_t reserved[9];
};

/**
 * struct provlink_holders - Who holds a provider stably
 * @count: how many connections do.
 * @listed: how many of them are in @pids.
 * @pids: their processes.
 */
struct provlink_holders {
	uint32_t count;
	uint32_t listed;
	pid_t pids[62];
};

/**
 * provlink_publish() - Become the host of a private provider
 * @link: the handle.
 * @authorities: its authorities, as ``a;b``.
 * @ops: what it does. With NULL it serves no calls and is only a lifetime.
 * @data: passed to @ops.
 * @provider: if not NULL, gets the provider, which stays valid until
 *	provlink_provider_put() or the last provlink_close().
 *
 * Return: 0, the set_up hook's error, or -EEXIST, -EACCES, -EINVAL, -EMSGSIZE,
 * -ESHUTDOWN, -EDQUOT.
 */
int provlink_publish(struct provlink *link, const char *authorities,
		     const struct provlink_provider_ops *ops, void *data,
		     struct provlink_provider **provider);

/**
 * provlink_publish_all() - Set several providers up, and publish all or none
 * @link: the handle.
 * @infos: the providers.
 * @count: their number, 1 to PROVLINK_PUBLISH_MAX.
 * @providers: NULL, or room for @count results.
 *
 * Return: as provlink_publish().
 */
int provlink_publish_all(struct provlink *link, const struct provlink_provider_info *infos,
			 size_t count, struct provlink_provider **providers);

/**
 * provlink_register() - Offer a provider's code, to be set up when it is needed
 * @link: the handle.
 * @info: the provider. Name every authority of its manifest.
 *
 * If the manager started this process and the provider belongs in it, it is
 * published when someone asks for it; for that, this process must be serving. If
 * it is multiprocess and this process runs as its user, acquiring it makes a copy
 * here, which lasts as long as the handle.
 *
 * Return: 0, or -EEXIST if an authority is registered, -EINVAL, -EMSGSIZE.
 */
int provlink_register(struct provlink *link, const struct provlink_provider_info *info);

/**
 * provlink_provider_put() - Give up the pointer that publishing returned
 * @provider: the provider, which goes on serving.
 *
 * The pointer that a hook is given needs no put, and lasts through tear_down.
 */
void provlink_provider_put(struct provlink_provider *provider);

/**
 * provlink_retire() - End a provider without harm, unless it is held stably
 * @provider: the provider.
 * @holders: if not NULL, filled in on -EBUSY.
 *
 * Calls in flight finish, and then whoever serves runs the tear_down hook.
 *
 * Return: 0, or -EBUSY, -ESHUTDOWN if it has retired already.
 */
int provlink_retire(struct provlink_provider *provider, struct provlink_holders *holders);

/**
 * provlink_drain() - Take no new stable references, and retire when none is left
 * @provider: the provider.
 *
 * Return: 0, or -ESHUTDOWN if it has retired already.
 */
int provlink_drain(struct provlink_provider *provider);

/**
 * provlink_cancel_drain() - Call a drain off
 * @provider: the provider.
 *
 * Return: 0, or -ESHUTDOWN if it has retired already.
 */
int provlink_cancel_drain(struct provlink_provider *provider);

/**
 * provlink_grant_path() - Give a user access beyond the provider's rules
 * @provider: the provider.
 * @path: to what.
 * @flags: zero or PROVLINK_PATH_BELOW.
 * @uid: to whom.
 * @access: a mask of &enum provlink_access.
 *
 * Return: 0, or -ESHUTDOWN, -EDQUOT, -EMSGSIZE, -EOPNOTSUPP (a multiprocess copy).
 */
int provlink_grant_path(struct provlink_provider *provider, const char *path, uint32_t flags,
			uid_t uid, uint32_t access);

/**
 * provlink_revoke_path() - Take granted access back
 * @provider: the provider.
 * @path: from the grants on this path.
 * @flags: PROVLINK_PATH_BELOW for those below it too, or zero.
 * @uid: from whom; PROVLINK_UID_NONE for everyone.
 * @access: a mask of &enum provlink_access.
 *
 * Return: as provlink_grant_path().
 */
int provlink_revoke_path(struct provlink_provider *provider, const char *path, uint32_t flags,
			 uid_t uid, uint32_t access);

/**
 * provlink_notify_path() - Tell observers of a change
 * @provider: the provider.
 * @path: what changed.
 * @change: a mask of &enum provlink_change.
 *
 * Return: 0, or -ESHUTDOWN, -EINVAL, -EMSGSIZE.
 */
int provlink_notify_path(struct provlink_provider *provider, const char *path, uint32_t change);

/**
 * provlink_notify_path_by() - Tell observers of a change, and who made it
 * @provider: the provider.
 * @path: what changed.
 * @change: a mask of &enum provlink_change.
 * @pid: the process that made the change, or 0 if it is not known. A module that
 *	lacks PROVLINK_SUPPORT_CHANGER_PID sends the notice without it.
 *
 * Return: as provlink_notify_path().
 */
int provlink_notify_path_by(struct provlink_provider *provider, const char *path, uint32_t change,
			    pid_t pid);

/**
 * provlink_is_observed() - Ask whether anyone observes a provider
 * @provider: the provider.
 *
 * This costs one system call.
 *
 * Return: 1 if it has an observer, 0 if it has none, or -ESHUTDOWN, -EOPNOTSUPP
 * (the module lacks PROVLINK_SUPPORT_IS_OBSERVED).
 */
int provlink_is_observed(struct provlink_provider *provider);

PROVLINK_END_DECLS

#endif /* PROVLINK_PROVIDER_H */
