// SPDX-License-Identifier: GPL-2.0-only
/* Observing a provider, and telling its observers of a change. */

#include "ioctl/find.h"
#include "ioctl/ioctl.h"
#include "object/observer.h"

#define NOTIFIABLE (PROVLINK_CHANGE_INSERT | PROVLINK_CHANGE_UPDATE | PROVLINK_CHANGE_DELETE)

int provlink_ioctl_notify(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_notify *cmd = ioctl->cmd;
	struct provlink_notice notice = { .change = cmd->change };
	bool probe = cmd->flags & PROVLINK_NOTIFY_PROBE;
	struct provlink_target target;
	struct provlink_query query;
	int result;

	if (cmd->flags & ~PROVLINK_NOTIFY_PROBE || (!cmd->change && !probe) ||
	    cmd->change & ~NOTIFIABLE || (cmd->provider && cmd->name.length) || cmd->pid < 0)
		return -EINVAL;
	result = cmd->provider ? 0 : provlink_query_import(&query, &cmd->name);
	if (!result)
		result = provlink_path_import(&notice.path, &cmd->path);
	if (result)
		return result;

	notice.changer = cmd->pid ? find_get_pid(cmd->pid) : NULL;
	result = provlink_lock_hosted_or_own(ioctl->handle, cmd->provider,
					     cmd->provider ? NULL : &query, &target);
	if (!result) {
		if (probe)
			result = provlink_target_is_observed(&target);
		else
			provlink_observers_notify(&target, &notice);
		provlink_unlock();
	}
	put_pid(notice.changer);
	provlink_span_free(notice.path);
	return result;
}

int provlink_ioctl_observe(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_observe *cmd = ioctl->cmd;
	struct provlink_observer *observer;
	struct provlink_target target;
	int err;

	if (cmd->flags & ~PROVLINK_PATH_BELOW)
		return -EINVAL;
	observer = provlink_observer_alloc();
	if (!observer)
		return -ENOMEM;
	observer->below = cmd->flags & PROVLINK_PATH_BELOW;

	/* The id goes out first, so that nothing can fail once the observer exists. */
	cmd->observer = observer->node.id;
	err = provlink_query_import(&observer->query, &cmd->name) ?:
	      provlink_path_import(&observer->path, &cmd->path) ?:
	      provlink_respond(ioctl, cmd) ?:
	      provlink_lock_target_for(ioctl->handle, &observer->query, &target, &observer->path,
				       PROVLINK_ACCESS_READ);
	if (!err) {
		err = provlink_observer_begin(observer, ioctl->handle, target.scope);
		provlink_unlock();
	}
	if (err)
		provlink_observer_free(observer);
	return err;
}

int provlink_ioctl_unobserve(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_unobserve *cmd = ioctl->cmd;
	struct provlink_observer *observer;
	int err = cmd->reserved ? -EINVAL : provlink_lock_handle(ioctl->handle);

	if (err)
		return err;
	observer = provlink_tree_find(&ioctl->handle->observers, cmd->observer, typeof(*observer));
	if (observer)
		provlink_observer_end(observer);
	provlink_unlock();
	return observer ? 0 : -ESTALE;
}
