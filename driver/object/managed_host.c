// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "object/managed_host.h"

struct provlink_handle *provlink_manager;
struct rb_root provlink_managed_hosts;

void provlink_manager_set(struct provlink_handle *handle)
{
	provlink_assert_locked();
	if (provlink_manager) {
		provlink_event_cancel(provlink_manager, &provlink_manager->hosts_event);
		provlink_process_end_sparing(provlink_manager->process, PROVLINK_SPARED_MANAGER);
	}
	provlink_manager = handle;
}

void provlink_manager_notify(void)
{
	provlink_assert_locked();
	if (provlink_manager)
		provlink_event_queue(provlink_manager, &provlink_manager->hosts_event);
}

struct provlink_managed_host *provlink_managed_host_alloc(void)
{
	struct provlink_managed_host *host = kzalloc(sizeof(*host), GFP_KERNEL_ACCOUNT);

	if (!host)
		return NULL;
	INIT_LIST_HEAD(&host->launches);
	INIT_LIST_HEAD(&host->waits);
	return host;
}

void provlink_managed_host_begin(struct provlink_managed_host *host,
				 struct provlink_process *process,
				 const struct provlink_service *service)
{
	provlink_assert_locked();
	host->node.id = process->id;
	host->process = provlink_process_get(process);
	host->declaration = provlink_declaration_get(service->declaration);
	host->uid = service->acl.owner;
	provlink_tree_add(&provlink_managed_hosts, &host->node);
	process->managed_host = host;
}

struct provlink_managed_host *provlink_managed_host_find(u64 id)
{
	provlink_assert_locked();
	return provlink_tree_find(&provlink_managed_hosts, id, struct provlink_managed_host);
}

struct provlink_managed_host *provlink_managed_host_of_caller(const struct provlink_handle *handle)
{
	struct provlink_process *leader;

	provlink_assert_locked();
	if (handle->process->managed_host)
		return handle->process->managed_host;
	rcu_read_lock();
	leader = provlink_process_find(task_session(current));
	rcu_read_unlock();
	return leader && !provlink_process_is_dead(leader) ? leader->managed_host : NULL;
}

void provlink_managed_host_published(struct provlink_managed_host *host,
				     struct provlink_process *publisher)
{
	provlink_assert_locked();
	if (provlink_managed_host_is_spared(host))
		provlink_process_end_sparing(host->process, PROVLINK_SPARED_PERSISTENT);
	host->flags |= PROVLINK_HOST_STARTED;
	provlink_process_put(host->publisher);
	host->publisher = provlink_process_get(publisher);
}

static void free_host(struct provlink_managed_host *host)
{
	/* Threads that still wait stay linked to each other, and unlink themselves. */
	list_del(&host->waits);
	provlink_tree_remove(&provlink_managed_hosts, &host->node);
	host->process->managed_host = NULL;
	provlink_process_put(host->process);
	provlink_process_put(host->publisher);
	provlink_declaration_put(host->declaration);
	kfree(host);
}

/* Nothing tells the driver of a reaping, so it looks whenever the manager asks about a host. */
bool provlink_managed_host_free_if_gone(struct provlink_managed_host *host)
{
	provlink_assert_locked();
	if (!provlink_process_is_reaped(host->process) || !RB_EMPTY_ROOT(&host->providers))
		return false;
	free_host(host);
	return true;
}

void provlink_managed_hosts_exit(void)
{
	struct provlink_managed_host *host;

	provlink_assert_locked();
	while ((host = provlink_tree_first(&provlink_managed_hosts, typeof(*host))))
		free_host(host);
}
