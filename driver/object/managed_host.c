// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "object/managed_host.h"

/* Written under both the topology lock and manager_lock. */
struct provlink_handle *provlink_manager;
static DEFINE_SPINLOCK(manager_lock);

struct rb_root provlink_launchers;
static LIST_HEAD(dead_launchers);

void provlink_manager_set(struct provlink_handle *handle)
{
	struct provlink_handle *old = provlink_manager;

	provlink_assert_locked();
	spin_lock(&manager_lock);
	provlink_manager = handle;
	spin_unlock(&manager_lock);
	if (old)
		provlink_event_cancel(old, &old->hosts_event);
}

/* With or without the topology lock. */
void provlink_manager_notify(void)
{
	spin_lock(&manager_lock);
	if (provlink_manager)
		provlink_event_queue(provlink_manager, &provlink_manager->hosts_event);
	spin_unlock(&manager_lock);
}

/* Take the topology lock, if this is the manager and it still has its privilege. */
int provlink_lock_manager(const struct provlink_handle *handle)
{
	provlink_lock();
	if (handle == provlink_manager && provlink_is_root())
		return 0;
	provlink_unlock();
	return -EACCES;
}

/* Free it with kfree(), unless it has begun. */
struct provlink_launcher *provlink_launcher_alloc(void)
{
	struct provlink_launcher *launcher = kzalloc(sizeof(*launcher), GFP_KERNEL_ACCOUNT);

	if (!launcher)
		return NULL;
	INIT_LIST_HEAD(&launcher->providers);
	INIT_LIST_HEAD(&launcher->waits);
	INIT_LIST_HEAD(&launcher->dead_link);
	return launcher;
}

void provlink_launcher_begin(struct provlink_launcher *launcher, struct provlink_process *process,
			     const struct provlink_service *service)
{
	provlink_launchers_prune();
	launcher->node.id = process->id;
	launcher->process = provlink_process_get(process);
	launcher->declaration = provlink_declaration_get(service->declaration);
	launcher->uid = service->acl.owner;
	provlink_tree_add(&provlink_launchers, &launcher->node);
	process->launcher = launcher;
}

void provlink_launcher_died(struct provlink_launcher *launcher)
{
	provlink_assert_locked();
	list_add_tail(&launcher->dead_link, &dead_launchers);
	provlink_manager_notify();
}

static void free_launcher(struct provlink_launcher *launcher)
{
	while (!list_empty(&launcher->waits))
		list_del_init(launcher->waits.next);
	list_del(&launcher->dead_link);
	provlink_tree_remove(&provlink_launchers, &launcher->node);
	launcher->process->launcher = NULL;
	provlink_process_put(launcher->process);
	provlink_process_put(launcher->publisher);
	provlink_declaration_put(launcher->declaration);
	kfree(launcher);
}

/* Nothing tells the driver of a reaping, so it looks whenever it matters. */
void provlink_launchers_prune(void)
{
	struct provlink_launcher *launcher, *next;

	provlink_assert_locked();
	list_for_each_entry_safe(launcher, next, &dead_launchers, dead_link)
		if (provlink_process_is_reaped(launcher->process) &&
		    list_empty(&launcher->providers))
			free_launcher(launcher);
}

void provlink_launchers_exit(void)
{
	while (!RB_EMPTY_ROOT(&provlink_launchers))
		free_launcher(provlink_tree_first(&provlink_launchers, struct provlink_launcher));
}

struct provlink_launcher *provlink_launcher_find(u64 id)
{
	provlink_assert_locked();
	return provlink_tree_find(&provlink_launchers, id, struct provlink_launcher);
}

/* The launcher that the current process is, or whose session it is in. */
struct provlink_launcher *provlink_launcher_of_caller(const struct provlink_handle *handle)
{
	struct provlink_process *leader;

	provlink_assert_locked();
	if (handle->process->launcher)
		return handle->process->launcher;
	rcu_read_lock();
	leader = provlink_process_find(task_session(current));
	rcu_read_unlock();
	return leader ? leader->launcher : NULL;
}

void provlink_launcher_add(struct provlink_launcher *launcher, struct provlink_provider *provider)
{
	provlink_assert_locked();
	provider->launcher = launcher;
	list_add_tail(&provider->launcher_link, &launcher->providers);
	provlink_manager_notify();
}

void provlink_launcher_remove(struct provlink_provider *provider)
{
	provlink_assert_locked();
	if (!provider->launcher)
		return;
	list_del(&provider->launcher_link);
	provider->launcher = NULL;
	provlink_manager_notify();
}

void provlink_launcher_published(struct provlink_launcher *launcher,
				 struct provlink_process *publisher)
{
	provlink_assert_locked();
	launcher->flags |= PROVLINK_HOST_STARTED;
	provlink_process_put(launcher->publisher);
	launcher->publisher = provlink_process_get(publisher);
}

/* How many of its providers would be harmed by its end. */
unsigned int provlink_launcher_load(const struct provlink_launcher *launcher)
{
	const struct provlink_provider *provider;
	unsigned int load = 0;

	provlink_assert_locked();
	list_for_each_entry(provider, &launcher->providers, launcher_link)
		load += !provlink_state_ended(provider->state) || READ_ONCE(provider->nr_calls);
	return load;
}
