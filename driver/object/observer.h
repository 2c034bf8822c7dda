/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_OBSERVER_H
#define PROVLINK_OBJECT_OBSERVER_H

/**
 * DOC: Observers
 *
 * An observer waits on a name and scope, not on an instance, so it outlives
 * hosts. It keeps its unread notices in a fixed space, and merges those that do
 * not fit into one. The topology lock guards it.
 */

#include "base/registry.h"
#include "object/lookup.h"

#define PROVLINK_NOTICES_SIZE 3584

struct provlink_observer {
	struct provlink_node node;
	struct provlink_caller caller;
	struct provlink_query query;
	struct provlink_span path;
	bool below;

	/* Under the topology lock. */
	struct provlink_handle *handle;		/* NULL once it has ended */
	struct provlink_registry_entry entry;
	unsigned int pins;			/* it stays in the registry while it has any */
	u64 began_at;
	struct provlink_event event;
	u32 merged;
	unsigned int used;
	char notices[PROVLINK_NOTICES_SIZE];
};

/* One change, as a provider reports it. */
struct provlink_notice {
	u32 change;
	struct provlink_span path;
	struct pid *changer;			/* NULL if it is unknown */
};

/* Returns an observer with the current credentials and a new id, or NULL. It may sleep. */
struct provlink_observer *provlink_observer_alloc(void);

/* Frees an observer that has not begun. */
void provlink_observer_free(struct provlink_observer *observer);

/* The rest need the topology lock. */

/* Gives the observer to @handle, to wait on its name in @scope, or returns -EDQUOT. */
int provlink_observer_begin(struct provlink_observer *observer, struct provlink_handle *handle,
			    kuid_t scope);

/* Ends the observer. This may free it. */
void provlink_observer_end(struct provlink_observer *observer);

/* Tells whether anyone observes @target. */
bool provlink_target_is_observed(const struct provlink_target *target);

/* Gives @notice to each observer of @target that it concerns. It drops the lock for each. */
void provlink_observers_notify(const struct provlink_target *target,
			       const struct provlink_notice *notice);

/* Returns the change of the oldest unread notice, which must exist. @path is borrowed. */
u32 provlink_observer_peek(const struct provlink_observer *observer, struct provlink_span *path,
			   pid_t *changer);

/* Drops the notice that a peek gave as @change. Returns true if more are unread. */
bool provlink_observer_consume(struct provlink_observer *observer, u32 change);

#endif /* PROVLINK_OBJECT_OBSERVER_H */
