// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "base/core.h"
#include "base/timer.h"
#include "object/service.h"

#define CRASH_WINDOW_NS (120LL * NSEC_PER_SEC)

/* Records find their service here, so that they need not keep it in memory. */
static struct rb_root services_in_use;

static void free_grants(struct provlink_job *job)
{
	struct provlink_service *service = container_of(job, struct provlink_service, free_grants);

	if (provlink_acl_free_grant(&service->acl))
		return;
	provlink_job_dequeue(job);
	provlink_service_put(service);
}

struct provlink_service *provlink_service_alloc(kuid_t uid)
{
	struct provlink_service *service = kzalloc(sizeof(*service), GFP_KERNEL_ACCOUNT);

	if (!service)
		return NULL;
	service->user = provlink_user_find_or_create(uid);
	if (!service->user) {
		kfree(service);
		return NULL;
	}
	kref_init(&service->kref);
	service->by_uid.id = __kuid_val(uid);
	provlink_acl_init(&service->acl, uid);
	provlink_job_init(&service->free_grants, free_grants);
	return service;
}

static void release_service(struct kref *kref)
{
	struct provlink_service *service = container_of(kref, struct provlink_service, kref);

	provlink_policy_put(service->acl.policy);
	provlink_user_put(service->user);
	kfree(service);
}

void provlink_service_put(struct provlink_service *service)
{
	if (service)
		kref_put(&service->kref, release_service);
}

struct provlink_service *provlink_service_from(const struct provlink_declaration *declaration,
					       u64 uid)
{
	provlink_assert_locked();
	return rb_entry_safe(provlink_tree_search_from(&declaration->services, uid),
			     struct provlink_service, by_uid.rb);
}

struct provlink_service *provlink_service_find(const struct provlink_declaration *declaration,
					       kuid_t uid)
{
	struct provlink_service *service = provlink_service_from(declaration, __kuid_val(uid));

	return service && uid_eq(service->acl.owner, uid) ? service : NULL;
}

struct provlink_service *provlink_service_by_id(u64 id)
{
	provlink_assert_locked();
	return provlink_tree_find(&services_in_use, id, struct provlink_service);
}

void provlink_service_begin(struct provlink_service *service)
{
	provlink_assert_locked();
	if (service->node.id)
		return;
	service->node.id = provlink_new_id();
	provlink_tree_add(&services_in_use, &service->node);
}

void provlink_service_end_if_unused(struct provlink_service *service)
{
	provlink_assert_locked();
	if (service->declaration || service->nr_hosted || !service->node.id)
		return;
	provlink_tree_remove(&services_in_use, &service->node);
	service->node.id = 0;
	if (provlink_acl_close(&service->acl))
		provlink_job_queue(&provlink_service_get(service)->free_grants, service->user);
}

void provlink_service_attach(struct provlink_service *service,
			     struct provlink_declaration *declaration)
{
	provlink_assert_locked();
	if (service->declaration)
		provlink_tree_remove(&service->declaration->services, &service->by_uid);
	else
		provlink_service_get(service);
	provlink_tree_add(&declaration->services, &service->by_uid);

	service->declaration = declaration;
	service->flags = declaration->flags;
	service->scope = provlink_declared_per_user(declaration) ? service->acl.owner :
								    PROVLINK_SYSTEM_SCOPE;
	provlink_acl_set_policy(&service->acl, declaration->policy);
}

void provlink_service_detach(struct provlink_service *service)
{
	provlink_assert_locked();
	provlink_tree_remove(&service->declaration->services, &service->by_uid);
	service->declaration = NULL;
	service->flags &= ~(PROVLINK_PROVIDER_DECLARED | PROVLINK_PROVIDER_DISABLED);
	provlink_service_reset(service);
	provlink_service_end_if_unused(service);
	provlink_service_put(service);
}

void provlink_service_set_predecessor(struct provlink_service *service,
				      const struct provlink_process *process)
{
	struct provlink_task_info info;

	provlink_assert_locked();
	provlink_process_info(process, &info);
	provlink_task_save(&service->predecessor, &info);
	/* If it is not reaped after the copy is made, no other process had its pid by then. */
	if (provlink_process_is_reaped(process))
		memset(&service->predecessor, 0, sizeof(service->predecessor));
}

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
