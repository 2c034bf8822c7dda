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

#include "base/job.h"
#include "object/declaration.h"
#include "object/process.h"

#define PROVLINK_CRASHES_MAX 5

struct provlink_launch;

struct provlink_service {
	struct kref kref;
	struct provlink_user *user;
	struct provlink_acl acl;

	/* Under the topology lock. */
	struct provlink_node node;		/* its id is 0 unless it is in use */
	kuid_t scope;
	u32 flags;				/* those that outlast an instance */
	struct provlink_declaration *declaration;
	struct provlink_node by_uid;		/* in @declaration */
	struct provlink_provider *instance;	/* published or draining */
	struct provlink_launch *launch;
	unsigned int nr_hosted;			/* instances that a handle still has */
	struct provlink_saved_task predecessor;	/* the last host that died */
	struct provlink_job free_grants;

	struct provlink_failure failure;
	ktime_t locked_until;
	ktime_t crashes[PROVLINK_CRASHES_MAX];	/* newest first */
};

static inline struct provlink_service *provlink_service_get(struct provlink_service *service)
{
	kref_get(&service->kref);
	return service;
}

/* Returns a new service for a provider that runs as @uid, or NULL. It may sleep. */
struct provlink_service *provlink_service_alloc(kuid_t uid);

/* Drops a reference. @service may be NULL. */
void provlink_service_put(struct provlink_service *service);

/* The rest need the topology lock. Those that return a service give no reference. */

/* Returns @declaration's service with the least uid that is not below @uid, or NULL. */
struct provlink_service *provlink_service_from(const struct provlink_declaration *declaration,
					       u64 uid);

/* Returns @declaration's service for @uid, or NULL. */
struct provlink_service *provlink_service_find(const struct provlink_declaration *declaration,
					       kuid_t uid);

/* Returns the service that has @id if it is still in use, or NULL. */
struct provlink_service *provlink_service_by_id(u64 id);

/* Puts the service in use, unless it is. */
void provlink_service_begin(struct provlink_service *service);

/* Ends its use and its grants, if it has neither a declaration nor a hosted instance. */
void provlink_service_end_if_unused(struct provlink_service *service);

/* Puts the service under @declaration, which holds a reference. It leaves any other one. */
void provlink_service_attach(struct provlink_service *service,
			     struct provlink_declaration *declaration);

/* Undoes that, and may free it. It must have no launch. An instance keeps the last rules. */
void provlink_service_detach(struct provlink_service *service);

/* Notes the process that the next host must wait for, if it is dying by then. */
void provlink_service_set_predecessor(struct provlink_service *service,
				      const struct provlink_process *process);

/* Counts a crash at @now. Returns true if it is one too many. */
bool provlink_service_count_crash(struct provlink_service *service, ktime_t now);

/* Refuses launches for the declared time. The service must have a declaration. */
void provlink_service_lock_out(struct provlink_service *service);

/* Returns for how much longer launches are refused. */
u64 provlink_service_lockout_ns(const struct provlink_service *service);

/* Forgets the lockout, the crashes and the last failure. */
void provlink_service_reset(struct provlink_service *service);

#endif /* PROVLINK_OBJECT_SERVICE_H */
