/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_LOOKUP_H
#define PROVLINK_OBJECT_LOOKUP_H

/* Finding what a name leads to. */

#include "object/provider.h"

/* It borrows its objects while the topology lock is held. */
struct provlink_target {
	kuid_t scope;
	kuid_t owner;
	struct provlink_declaration *declaration;	/* NULL if it is undeclared */
	struct provlink_service *service;		/* NULL if it has never run */
	struct provlink_provider *instance;		/* NULL unless it serves, or is dying */
};

/* Fills in @target, or returns -ENOENT. Needs the topology lock. */
int provlink_lookup(struct provlink_target *target, const struct provlink_query *query);

/* Fills in @target for a provider that has been published. Needs the topology lock. */
void provlink_target_of(struct provlink_target *target, struct provlink_provider *provider);

/* These take and drop references to the target's objects. The get needs the topology lock. */
void provlink_target_get(const struct provlink_target *target);
void provlink_target_put(const struct provlink_target *target);

/*
 * Returns the caller's access at @path, or with NULL at some path. It needs no lock.
 * A long path takes long, so drop the topology lock for one.
 */
u32 provlink_target_access(const struct provlink_target *target,
			   const struct provlink_caller *caller, const struct provlink_span *path);

#endif /* PROVLINK_OBJECT_LOOKUP_H */
