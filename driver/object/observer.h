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
#include "object/handle.h"

#define PROVLINK_NOTICES_SIZE 3584

struct provlink_observer {
	struct provlink_node node;
	struct provlink_handle *handle;
	struct provlink_caller caller;
	struct provlink_query query;
	struct provlink_span path;
	bool below;

	struct provlink_registry_entry entry;
	struct provlink_event event;
	u32 merged;
	unsigned int used;
	char notices[PROVLINK_NOTICES_SIZE];
};

u32 provlink_observer_peek(const struct provlink_observer *observer, struct provlink_span *path,
			   pid_t *changer);
bool provlink_observer_consume(struct provlink_observer *observer, u32 change);
void provlink_observers_end(struct provlink_handle *handle);

#endif /* PROVLINK_OBJECT_OBSERVER_H */
