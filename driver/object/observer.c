// SPDX-License-Identifier: GPL-2.0-only
#include <linux/pid_namespace.h>
#include <linux/slab.h>

#include "object/observer.h"

/* The notice's path follows it. */
struct stored_notice {
	u16 change;
	u16 length;
	pid_t changer;		/* as the observer sees it */
};

static struct rb_root observers;

struct provlink_observer *provlink_observer_alloc(void)
{
	struct provlink_observer *observer = kzalloc(sizeof(*observer), GFP_KERNEL_ACCOUNT);

	if (!observer)
		return NULL;
	observer->node.id = provlink_new_id();
	observer->caller = provlink_current_caller();
	get_cred(observer->caller.cred);
	provlink_event_init(&observer->event, PROVLINK_FROM_OBSERVER);
	return observer;
}

void provlink_observer_free(struct provlink_observer *observer)
{
	put_cred(observer->caller.cred);
	provlink_span_free(observer->path);
	kfree(observer);
}

int provlink_observer_begin(struct provlink_observer *observer, struct provlink_handle *handle,
			    kuid_t scope)
{
	int err = provlink_charge(handle->user, PROVLINK_OBSERVERS, 1);

	provlink_assert_locked();
	if (err)
		return err;
	observer->handle = handle;
	observer->pins = 1;
	observer->began_at = provlink_new_id();
	provlink_tree_add(&handle->observers, &observer->node);
	provlink_registry_add(&observers, &observer->entry, observer->query.name, scope);
	return 0;
}

static void unpin(struct provlink_observer *observer)
{
	if (--observer->pins)
		return;
	rb_erase(&observer->entry.rb, &observers);
	provlink_observer_free(observer);
}

void provlink_observer_end(struct provlink_observer *observer)
{
	struct provlink_handle *handle = observer->handle;

	provlink_event_cancel(handle, &observer->event);
	provlink_tree_remove(&handle->observers, &observer->node);
	provlink_uncharge(handle->user, PROVLINK_OBSERVERS, 1);
	observer->handle = NULL;
	unpin(observer);
}

static struct stored_notice first_notice(const struct provlink_observer *observer)
{
	struct stored_notice notice;

	memcpy(&notice, observer->notices, sizeof(notice));
	return notice;
}

u32 provlink_observer_peek(const struct provlink_observer *observer, struct provlink_span *path,
			   pid_t *changer)
{
	struct stored_notice notice = first_notice(observer);

	provlink_assert_locked();
	if (!observer->used) {
		*path = observer->path;
		return observer->merged | PROVLINK_CHANGE_MERGED;
	}
	*path = (struct provlink_span) { observer->notices + sizeof(notice), notice.length };
	*changer = notice.changer;
	return notice.change;
}

bool provlink_observer_consume(struct provlink_observer *observer, u32 change)
{
	unsigned int size = sizeof(struct stored_notice) + first_notice(observer).length;

	provlink_assert_locked();
	if (change & PROVLINK_CHANGE_MERGED) {
		observer->merged &= ~change;
	} else {
		observer->used -= size;
		memmove(observer->notices, observer->notices + size, observer->used);
	}
	return observer->used || observer->merged;
}

static void store_notice(struct provlink_observer *observer, const struct provlink_notice *notice)
{
	struct pid_namespace *namespace = ns_of_pid(observer->handle->process->pid);
	struct stored_notice stored = { notice->change, notice->path.length,
					pid_nr_ns(notice->changer, namespace) };
	char *end = observer->notices + observer->used;

	if (observer->merged ||
	    observer->used + sizeof(stored) + stored.length > sizeof(observer->notices)) {
		observer->merged |= notice->change;
	} else {
		memcpy(end, &stored, sizeof(stored));
		memcpy(end + sizeof(stored), notice->path.text, stored.length);
		observer->used += sizeof(stored) + stored.length;
	}
	provlink_event_queue(observer->handle, &observer->event);
}

/* Tells whether the observer wants to hear of a change at @path, and may. Needs no lock. */
static bool is_concerned(const struct provlink_observer *observer,
			 const struct provlink_target *target, struct provlink_span path,
			 bool fold_case)
{
	const struct provlink_span *deeper;

	if (provlink_path_covers(path, observer->path, fold_case))
		deeper = &observer->path;
	else if (observer->below && provlink_path_covers(observer->path, path, fold_case))
		deeper = &path;
	else
		return false;
	return provlink_target_access(target, &observer->caller, deeper) & PROVLINK_ACCESS_READ;
}

static const struct provlink_authorities *names_of(const struct provlink_target *target)
{
	return target->instance ? target->instance->authorities : target->declaration->authorities;
}

static struct provlink_registry_entry *first_entry(const struct provlink_target *target,
						   unsigned int name)
{
	return provlink_registry_find(&observers, provlink_authority(names_of(target), name),
				      target->scope);
}

bool provlink_target_is_observed(const struct provlink_target *target)
{
	unsigned int i;

	provlink_assert_locked();
	for (i = 0; i < names_of(target)->count; i++)
		if (first_entry(target, i))
			return true;
	return false;
}

/* Later observers come last, and are left out so that they cannot prolong the walk. */
static void notify_from(struct provlink_registry_entry *entry, const struct provlink_target *target,
			const struct provlink_notice *notice)
{
	bool concerned, fold_case = target->service && target->service->acl.fold_case;
	struct provlink_observer *observer;
	u64 now = provlink_new_id();

	while (entry && uid_eq(entry->scope, target->scope)) {
		observer = container_of(entry, struct provlink_observer, entry);
		if (observer->began_at > now)
			return;

		observer->pins++;
		provlink_unlock();
		concerned = is_concerned(observer, target, notice->path, fold_case);
		cond_resched();
		provlink_lock();

		if (concerned && observer->handle)
			store_notice(observer, notice);
		entry = provlink_registry_next(entry);
		unpin(observer);
	}
}

void provlink_observers_notify(const struct provlink_target *target,
			       const struct provlink_notice *notice)
{
	unsigned int i;

	provlink_target_get(target);
	for (i = 0; i < names_of(target)->count; i++)
		notify_from(first_entry(target, i), target, notice);
	provlink_target_put(target);
}
