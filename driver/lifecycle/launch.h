/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_LAUNCH_H
#define PROVLINK_LIFECYCLE_LAUNCH_H

/**
 * DOC: Launches
 *
 * A launch brings a service its next instance, for as long as anyone waits for
 * one. Once the last instance has ended, it is *offered* to the manager, which
 * *assigns* it a launcher. It is over when its provider is published or dead. The
 * topology lock guards it.
 */

#include "object/connection.h"
#include "object/lookup.h"
#include "object/managed_host.h"

struct provlink_launch {
	struct kref kref;
	struct provlink_node node;		/* the id of its launching provider */
	struct provlink_provider *provider;
	struct provlink_service *spare_service;	/* in case the declaration has none */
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

/* A thread that sleeps until a launch is over. */
struct provlink_wait {
	struct list_head link;			/* in the launcher that it is part of, if any */
	struct provlink_provider *provider;
};

static inline struct provlink_launch *provlink_launch_of(const struct provlink_provider *provider)
{
	return provider->state == PROVLINK_STATE_LAUNCHING ? provider->service->launch : NULL;
}

struct provlink_launch *provlink_launch_alloc(kuid_t uid);
void provlink_launch_put(struct provlink_launch *launch);
struct provlink_launch *provlink_launch_find(u64 id);

void provlink_launch_begin(struct provlink_launch *launch, const struct provlink_target *target);
void provlink_launch_assign(struct provlink_launch *launch, struct provlink_launcher *launcher);
void provlink_launch_limit_wait(struct provlink_connection *connection, u64 timeout_ns);
void provlink_launch_end(struct provlink_launch *launch);
void provlink_launch_call_off(struct provlink_launch *launch, int error,
			      enum provlink_failure_reason reason);
void provlink_launch_give_up(struct provlink_launch *launch,
			     const struct provlink_failure *failure);

void provlink_launch_waiter_left(struct provlink_launch *launch);
void provlink_launch_instance_ended(struct provlink_provider *instance);
void provlink_launches_host_died(struct provlink_launcher *launcher);
void provlink_launches_request_installs(struct provlink_launcher *launcher);
void provlink_launches_set_manager(struct provlink_handle *manager);

/* cycle.c */
void provlink_launch_break_cycle(struct provlink_launch *launch);

#endif /* PROVLINK_LIFECYCLE_LAUNCH_H */
