/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_LOOKUP_H
#define PROVLINK_OBJECT_LOOKUP_H

/* What a name leads to. All of this is under the topology lock. */

#include "object/provider.h"

struct provlink_target {
	kuid_t scope;
	kuid_t owner;
	struct provlink_declaration *declaration;	/* NULL if it is undeclared */
	struct provlink_service *service;		/* NULL if it has never run */
	struct provlink_provider *instance;		/* NULL unless it serves */
};

int provlink_lookup(struct provlink_target *target, const struct provlink_query *query);
int provlink_lookup_own(struct provlink_target *target, const struct provlink_query *query);
u32 provlink_target_access(const struct provlink_target *target,
			   const struct provlink_caller *caller, const struct provlink_span *path);

#endif /* PROVLINK_OBJECT_LOOKUP_H */
