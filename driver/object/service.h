/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_SERVICE_H
#define PROVLINK_OBJECT_SERVICE_H

/**
 * DOC: Services
 *
 * A service is what the successive instances of a provider share: their user,
 * scope and ACL, and the history of their launches. A declaration has one for
 * each user that it has run as. An undeclared provider has one of its own.
 */

#include "base/quota.h"
#include "object/declaration.h"
#include "object/process.h"

#define PROVLINK_CRASHES_MAX 5

struct provlink_launch;

struct provlink_service {
	struct kref kref;
	struct provlink_user *user;
	struct provlink_acl acl;

	/* Under the topology lock. */
	kuid_t scope;
	u32 flags;				/* those that outlast an instance */
	struct provlink_declaration *declaration;
	struct provlink_node node;		/* in it */
	struct provlink_provider *instance;	/* published or draining */
	struct provlink_launch *launch;
	unsigned int nr_hosted;			/* instances that a handle still has */
	struct provlink_process *predecessor;	/* the last host that died */

	struct provlink_failure failure;
	ktime_t locked_until;
	ktime_t crashes[PROVLINK_CRASHES_MAX];	/* newest first */
};

static inline struct provlink_service *provlink_service_get(struct provlink_service *service)
{
	kref_get(&service->kref);
	return service;
}

struct provlink_service *provlink_service_alloc(kuid_t uid);
void provlink_service_put(struct provlink_service *service);
struct provlink_service *provlink_service_find(const struct provlink_declaration *declaration,
					       kuid_t uid);
void provlink_service_attach(struct provlink_service *service,
			     struct provlink_declaration *declaration);
void provlink_service_detach(struct provlink_service *service);
void provlink_service_tidy(struct provlink_service *service);

void provlink_service_set_predecessor(struct provlink_service *service,
				      struct provlink_process *process);
bool provlink_service_count_crash(struct provlink_service *service, ktime_t now);
void provlink_service_lock_out(struct provlink_service *service);
u64 provlink_service_lockout_ns(const struct provlink_service *service);
void provlink_service_reset(struct provlink_service *service);

#endif /* PROVLINK_OBJECT_SERVICE_H */
