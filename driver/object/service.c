// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "base/core.h"
#include "object/service.h"

#define CRASH_WINDOW_NS (120LL * NSEC_PER_SEC)

struct provlink_service *provlink_service_alloc(kuid_t uid)
{
	struct provlink_user *user = provlink_user_find_or_create(uid);
	struct provlink_service *service;

	service = user ? kzalloc(sizeof(*service), GFP_KERNEL_ACCOUNT) : NULL;
	if (!service)
		return NULL;
	kref_init(&service->kref);
	service->user = user;
	service->node.id = __kuid_val(uid);
	provlink_acl_init(&service->acl, uid);
	return service;
}

static void release_service(struct kref *kref)
{
	struct provlink_service *service = container_of(kref, struct provlink_service, kref);

	provlink_process_put(service->predecessor);
	provlink_policy_put(service->acl.policy);
	kfree(service);
}

void provlink_service_put(struct provlink_service *service)
{
	if (service)
		kref_put(&service->kref, release_service);
}

struct provlink_service *provlink_service_find(const struct provlink_declaration *declaration,
					       kuid_t uid)
{
	provlink_assert_locked();
	return provlink_tree_find(&declaration->services, __kuid_val(uid), struct provlink_service);
}

/* Put the service under @declaration, taking it from any other. */
void provlink_service_attach(struct provlink_service *service,
			     struct provlink_declaration *declaration)
{
	provlink_assert_locked();
	if (service->declaration)
		provlink_tree_remove(&service->declaration->services, &service->node);
	else
		provlink_service_get(service);
	provlink_tree_add(&declaration->services, &service->node);

	service->declaration = declaration;
	service->flags = declaration->flags;
	service->scope = provlink_declared_per_user(declaration) ? service->acl.owner :
								    PROVLINK_SYSTEM_SCOPE;
	provlink_acl_set_policy(&service->acl, declaration->policy);
}

/* An instance goes on under the last rules. There must be no launch. */
void provlink_service_detach(struct provlink_service *service)
{
	provlink_assert_locked();
	provlink_tree_remove(&service->declaration->services, &service->node);
	service->declaration = NULL;
	service->flags &= ~(PROVLINK_PROVIDER_DECLARED | PROVLINK_PROVIDER_DISABLED);
	provlink_service_reset(service);
	provlink_service_tidy(service);
	provlink_service_put(service);
}

/* Records keep a service in memory, but must not keep its grants charged. */
void provlink_service_tidy(struct provlink_service *service)
{
	provlink_assert_locked();
	if (!service->declaration && !service->nr_hosted && provlink_acl_close(&service->acl))
		provlink_acl_clear(&service->acl);
}

void provlink_service_set_predecessor(struct provlink_service *service,
				      struct provlink_process *process)
{
	provlink_process_put(service->predecessor);
	service->predecessor = provlink_process_get(process);
}

/* Returns true if this is one crash too many. */
bool provlink_service_count_crash(struct provlink_service *service, ktime_t now)
{
	ktime_t *crashes = service->crashes, oldest;

	memmove(crashes + 1, crashes, sizeof(service->crashes) - sizeof(*crashes));
	crashes[0] = now;
	oldest = crashes[PROVLINK_CRASHES_MAX - 1];
	return oldest && ktime_sub(now, oldest) <= CRASH_WINDOW_NS;
}

void provlink_service_lock_out(struct provlink_service *service)
{
	service->locked_until = provlink_deadline(service->declaration->lockout_ns);
	memset(service->crashes, 0, sizeof(service->crashes));
}

u64 provlink_service_lockout_ns(const struct provlink_service *service)
{
	return max_t(s64, ktime_sub(service->locked_until, ktime_get()), 0);
}

void provlink_service_reset(struct provlink_service *service)
{
	service->locked_until = 0;
	memset(service->crashes, 0, sizeof(service->crashes));
	memset(&service->failure, 0, sizeof(service->failure));
}
