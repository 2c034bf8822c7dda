/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_NAMES_H
#define PROVLINK_OBJECT_NAMES_H

/*
 * The authorities that are taken. A publish reserves them a few at a time, and
 * then gives them all their providers in one hold of the topology lock.
 */

#include "base/registry.h"

struct provlink_provider;
struct task_struct;

/* The authorities of one provider. The topology lock guards them. */
struct provlink_names {
	struct provlink_provider *provider;	/* NULL while they are only reserved */
	const struct task_struct *reserved_by;
	struct provlink_registration registration;
};

/* Returns an empty set for the current task, or NULL. It may sleep. kfree() frees an empty one. */
struct provlink_names *provlink_names_alloc(void);

/* The rest need the topology lock. */

/* Adds @name, which must be free in @scope. Its text must outlast the set's use of it. */
void provlink_names_add(struct provlink_names *names, struct provlink_span name, kuid_t scope);

/* Makes all of the set's names free again. */
void provlink_names_clear(struct provlink_names *names);

/* Does that, and frees the set. */
void provlink_names_free(struct provlink_names *names);

/* Returns the set that has @name in @scope, or NULL. */
struct provlink_names *provlink_names_find(struct provlink_span name, kuid_t scope);

/* Returns each set that has @name, in every scope, and then NULL. Start with a NULL *@cursor. */
struct provlink_names *provlink_names_next(struct provlink_span name,
					   struct provlink_registry_entry **cursor);

#endif /* PROVLINK_OBJECT_NAMES_H */
