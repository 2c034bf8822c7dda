/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_LAUNCH_H
#define PROVLINK_LIFECYCLE_LAUNCH_H

/**
 * DOC: Launches
 *
 * A launch brings a service its next instance, for as long as anyone waits for
 * one. Once the last instance has ended, it is *offered* to the manager, which
 * *assigns* it a host. It is over when its provider is published or dead. The
 * topology lock guards it.
 */

#include "object/connection.h"
#include "object/lookup.h"

struct provlink_launch {
	struct kref kref;
	struct provlink_node node;		/* the id of its launching provider */
	struct provlink_provider *provider;
	struct provlink_service *spare_service;	/* in case the declaration has none */
	struct list_head host_link;		/* once it is assigned */
	struct provlink_event offer;
	struct provlink_event install;
	struct provlink_handle *installer;
	bool installing;			/* the host has taken the request */
	unsigned long publish_by;
	struct provlink_timer timer;

	/* For the search for a cycle. */
	u64 visited;
	struct provlink_launch *awaited_by;
	struct list_head search_link;
};

/*
 * Returns a launch for a provider that runs as @uid, or NULL. It may sleep. It
 * allocates all that provlink_launch_begin() needs, since that runs under the lock.
 */
struct provlink_launch *provlink_launch_alloc(kuid_t uid);

/* Drops a reference. @launch may be NULL. */
void provlink_launch_put(struct provlink_launch *launch);

/* The rest need the topology lock. Those that end a launch may free it and its provider. */

/* Returns the launch that @provider waits for, or NULL. */
static inline struct provlink_launch *provlink_launch_of(const struct provlink_provider *provider)
{
	return provider->state == PROVLINK_STATE_LAUNCHING ? provider->service->launch : NULL;
}

/* Returns the launch with @id, or NULL. */
struct provlink_launch *provlink_launch_find(u64 id);

/* Starts launching @target, and takes over the caller's reference. The caller adds a waiter. */
void provlink_launch_begin(struct provlink_launch *launch, const struct provlink_target *target);

/* Gives the launch its host, and starts the time that the host has to publish. */
void provlink_launch_assign(struct provlink_launch *launch, struct provlink_managed_host *host);

/* Has a waiting connection told of the outcome by an event, within @timeout_ns. */
void provlink_launch_limit_wait(struct provlink_connection *connection, u64 timeout_ns);

/* Ends a launch whose provider has been published. */
void provlink_launch_end(struct provlink_launch *launch);

/* Ends a launch that is no longer wanted. Nobody is killed, and nothing is locked out. */
void provlink_launch_cancel(struct provlink_launch *launch, int error,
			    enum provlink_failure_reason reason);

/* Does that if nobody waits. A host that has been started is left to publish all the same. */
void provlink_launch_cancel_if_unwanted(struct provlink_launch *launch);

/* Ends a launch that has failed, and locks its provider out. */
void provlink_launch_give_up(struct provlink_launch *launch,
			     const struct provlink_failure *failure);

/* Counts a crash, and offers or ends the successor's launch, once @instance has ended. */
void provlink_launch_instance_ended(struct provlink_provider *instance);

/* Offers again, or ends, each launch that was assigned to a host that has died. */
void provlink_launches_host_died(struct provlink_managed_host *host);

/* Asks @host to install what is assigned to it. Call it when the host becomes able to. */
void provlink_launches_request_installs(struct provlink_managed_host *host);

/* Gives the manager's role, and the offers, to @manager. With NULL, the role is free. */
void provlink_launches_set_manager(struct provlink_handle *manager);

#endif /* PROVLINK_LIFECYCLE_LAUNCH_H */
