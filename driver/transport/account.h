/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_TRANSPORT_ACCOUNT_H
#define PROVLINK_TRANSPORT_ACCOUNT_H

/* A payload's memory is charged to the client's cgroup, also when a host allocates it. */

#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "object/handle.h"

/*
 * In a full cgroup, such an allocation fails instead of starting the OOM killer. Ask
 * for a page at most: for more, the kernel would evict and compact memory just to find
 * a contiguous block.
 */
#define PROVLINK_PAYLOAD_GFP (GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/*
 * Charges the current task's allocations to @client, until the result is passed to
 * set_active_memcg(). Touch no user memory meanwhile, or @client pays for the faults.
 */
static inline struct mem_cgroup *provlink_account_to(const struct provlink_handle *client)
{
	return set_active_memcg(provlink_handle_is_mine(client) ? NULL : client->memcg);
}

/* Allocates at most a page for @client. Returns NULL on failure. May sleep. */
static inline void *provlink_kmalloc_for(const struct provlink_handle *client, size_t size)
{
	struct mem_cgroup *own = provlink_account_to(client);
	void *memory = kmalloc(size, PROVLINK_PAYLOAD_GFP);

	set_active_memcg(own);
	return memory;
}

#endif /* PROVLINK_TRANSPORT_ACCOUNT_H */
