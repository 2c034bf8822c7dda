// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "ioctl/ioctl.h"
#include "object/lookup.h"
#include "object/observer.h"

#define NOTIFIABLE (PROVLINK_CHANGE_INSERT | PROVLINK_CHANGE_UPDATE | PROVLINK_CHANGE_DELETE)

/* Its path follows. */
struct notice {
	u16 change;
	u16 length;
	pid_t changer;
};

static struct rb_root observers;

static struct notice first_notice(const struct provlink_observer *observer)
{
	struct notice notice;

	memcpy(&notice, observer->notices, sizeof(notice));
	return notice;
}

/* The oldest unread notice, which must exist. */
u32 provlink_observer_peek(const struct provlink_observer *observer, struct provlink_span *path,
			   pid_t *changer)
{
	provlink_assert_locked();
	if (!observer->used) {
		*path = observer->path;
		return observer->merged | PROVLINK_CHANGE_MERGED;
	}
	path->text = observer->notices + sizeof(struct notice);
	path->length = first_notice(observer).length;
	*changer = first_notice(observer).changer;
	return first_notice(observer).change;
}

/* Drop the notice that a peek gave as @change. Returns true if more are unread. */
bool provlink_observer_consume(struct provlink_observer *observer, u32 change)
{
	unsigned int size = sizeof(struct notice) + first_notice(observer).length;

	provlink_assert_locked();
	if (change & PROVLINK_CHANGE_MERGED) {
		observer->merged &= ~change;
	} else {
		observer->used -= size;
		memmove(observer->notices, observer->notices + size, observer->used);
	}
	return observer->used || observer->merged;
}

static void post(struct provlink_observer *observer, u32 change, struct provlink_span path,
		 struct pid *changer)
{
	struct notice notice = { change, path.length,
				 pid_nr_ns(changer, ns_of_pid(observer->handle->process->pid)) };
	char *end = observer->notices + observer->used;

	if (observer->merged ||
	    observer->used + sizeof(notice) + path.length > sizeof(observer->notices)) {
		observer->merged |= change;
	} else {
		memcpy(end, &notice, sizeof(notice));
		memcpy(end + sizeof(notice), path.text, path.length);
		observer->used += sizeof(notice) + path.length;
	}
	provlink_event_queue(observer->handle, &observer->event);
}

static bool concerns(const struct provlink_observer *observer, const struct provlink_target *target,
		     struct provlink_span path)
{
	bool fold_case = target->service && target->service->acl.fold_case;
	const struct provlink_span *deeper;

	if (provlink_path_covers(path, observer->path, fold_case))
		deeper = &observer->path;
	else if (observer->below && provlink_path_covers(observer->path, path, fold_case))
		deeper = &path;
	else
		return false;
	return provlink_target_access(target, &observer->caller, deeper) & PROVLINK_ACCESS_READ;
}

static int notify(const struct provlink_target *target, const struct provlink_ioc_notify *cmd,
		  struct provlink_span path, struct pid *changer)
{
	const struct provlink_authorities *names;
	struct provlink_registry_entry *entry;
	struct provlink_observer *observer;
	unsigned int i;

	names = target->instance ? target->instance->authorities : target->declaration->authorities;
	for (i = 0; i < names->count; i++) {
		entry = provlink_registry_find(&observers, provlink_authority(names, i),
					       target->scope);
		for (; entry && uid_eq(entry->scope, target->scope);
		     entry = provlink_registry_next(entry)) {
			observer = container_of(entry, struct provlink_observer, entry);
			if (cmd->flags & PROVLINK_NOTIFY_PROBE)
				return 1;
			if (concerns(observer, target, path))
				post(observer, cmd->change, path, changer);
			cond_resched();
		}
	}
	return 0;
}

static int find_hosted(struct provlink_target *target, const struct provlink_handle *handle, u64 id)
{
	struct provlink_provider *provider = provlink_provider_hosted(handle, id);

	if (!provider)
		return -ESTALE;
	*target = (struct provlink_target) {
		.scope = provider->service->scope,
		.service = provider->service,
		.instance = provider,
	};
	return 0;
}

int provlink_ioctl_notify(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_notify *cmd = ioctl->cmd;
	struct provlink_target target;
	struct provlink_query query;
	struct provlink_span path;
	struct pid *changer;
	int err;

	if (cmd->flags & ~PROVLINK_NOTIFY_PROBE || (!cmd->change && !cmd->flags) ||
	    cmd->change & ~NOTIFIABLE || (cmd->provider && cmd->name.length) || cmd->pid < 0)
		return -EINVAL;
	err = cmd->provider ? 0 : provlink_query_import(&query, &cmd->name);
	if (!err)
		err = provlink_path_import(&path, &cmd->path);
	if (err)
		return err;

	changer = find_get_pid(cmd->pid);
	err = provlink_lock_handle(ioctl->handle);
	if (!err) {
		err = cmd->provider ? find_hosted(&target, ioctl->handle, cmd->provider) :
				      provlink_lookup_own(&target, &query);
		if (!err)
			err = notify(&target, cmd, path, changer);
		provlink_unlock();
	}
	put_pid(changer);
	provlink_span_free(path);
	return err;
}

static void free_observer(struct provlink_observer *observer)
{
	put_cred(observer->caller.cred);
	provlink_span_free(observer->path);
	kfree(observer);
}

static int begin(struct provlink_observer *observer)
{
	struct provlink_handle *handle = observer->handle;
	struct provlink_target target;
	int err;

	err = provlink_lookup(&target, &observer->query);
	if (err)
		return err;
	if (!(provlink_target_access(&target, &observer->caller, &observer->path) &
	      PROVLINK_ACCESS_READ))
		return -EACCES;
	err = provlink_charge(handle->user, PROVLINK_OBSERVERS, 1);
	if (err)
		return err;

	provlink_tree_add(&handle->observers, &observer->node);
	provlink_registry_add(&observers, &observer->entry, observer->query.name, target.scope);
	return 0;
}

static void end(struct provlink_observer *observer)
{
	struct provlink_handle *handle = observer->handle;

	provlink_event_cancel(handle, &observer->event);
	rb_erase(&observer->entry.rb, &observers);
	provlink_tree_remove(&handle->observers, &observer->node);
	provlink_uncharge(handle->user, PROVLINK_OBSERVERS, 1);
	free_observer(observer);
}

void provlink_observers_end(struct provlink_handle *handle)
{
	while (!RB_EMPTY_ROOT(&handle->observers))
		end(provlink_tree_first(&handle->observers, struct provlink_observer));
}

int provlink_ioctl_observe(const struct provlink_ioctl *ioctl)
{
	struct provlink_ioc_observe *cmd = ioctl->cmd;
	struct provlink_observer *observer;
	int err;

	if (cmd->flags & ~PROVLINK_PATH_BELOW)
		return -EINVAL;
	observer = kzalloc(sizeof(*observer), GFP_KERNEL_ACCOUNT);
	if (!observer)
		return -ENOMEM;
	observer->node.id = provlink_new_id();
	observer->handle = ioctl->handle;
	observer->caller = provlink_current_caller();
	get_cred(observer->caller.cred);
	observer->below = cmd->flags & PROVLINK_PATH_BELOW;
	provlink_event_init(&observer->event, PROVLINK_FROM_OBSERVER);

	/* The id goes out first, so that nothing can fail once the observer exists. */
	cmd->observer = observer->node.id;
	err = provlink_query_import(&observer->query, &cmd->name) ?:
	      provlink_path_import(&observer->path, &cmd->path) ?:
	      provlink_respond(ioctl, cmd) ?: provlink_lock_handle(ioctl->handle);
	if (!err) {
		err = begin(observer);
		provlink_unlock();
	}
	if (err)
		free_observer(observer);
	return err;
}

int provlink_ioctl_unobserve(const struct provlink_ioctl *ioctl)
{
	const struct provlink_ioc_unobserve *cmd = ioctl->cmd;
	struct provlink_observer *observer;
	int err;

	if (cmd->reserved)
		return -EINVAL;
	err = provlink_lock_handle(ioctl->handle);
	if (err)
		return err;
	observer = provlink_tree_find(&ioctl->handle->observers, cmd->observer, typeof(*observer));
	if (observer)
		end(observer);
	else
		err = -ESTALE;
	provlink_unlock();
	return err;
}
