/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_PROVIDER_H
#define PROVLINK_OBJECT_PROVIDER_H

/**
 * DOC: Providers
 *
 * A provider is one instance. It is born launching or published, may drain, and
 * ends retired or dead. A launching one is the same object once published, so its
 * waiting connections need not move. An ended one lasts while anything refers to
 * it, and says how it ended.
 */

#include "base/state.h"
#include "object/handle.h"
#include "object/service.h"

struct provlink_provider {
	struct kref kref;
	struct provlink_service *service;

	/* Written under the topology lock. See provlink_provider_state(). */
	enum provlink_state state;

	/* Fixed once it is published. */
	struct provlink_node node;		/* its id, and its place in @handle */
	struct provlink_authorities *authorities;
	struct provlink_handle *handle;
	struct provlink_process *host;		/* also that of a failed launch, if any */
	u32 own_flags;
	ktime_t born;

	/* Under the topology lock. */
	struct list_head link;			/* while it is live, or has connections */
	struct provlink_registration names;
	struct list_head connections;
	ktime_t last_used;
	bool spares_host;
	struct provlink_launcher *launcher;
	struct list_head launcher_link;
	unsigned int attempts;

	struct list_head drain_link;		/* in the handle that began the drain */
	unsigned int nr_holders;		/* stable connections, while it drains */

	struct list_head suspect_link;		/* reported as not responding */
	unsigned long reported;
	bool reported_by_root;

	struct list_head death_link;
	struct provlink_task_info exit_info;	/* its host, when it ended */
	struct provlink_provider *origin;	/* of the cascade, if another began it */
	int error;				/* if its launch came to nothing */
	struct provlink_failure failure;

	/* Under the lock of @handle. */
	struct list_head calls;			/* oldest first */
	unsigned int nr_calls;			/* with its uses */
	unsigned int nr_uses;			/* written under the topology lock too */
	bool winding_down;
	struct provlink_event finished;
};

extern struct list_head provlink_providers;

/* Without the topology lock. If it serves or has served, the fixed fields are set. */
static inline enum provlink_state provlink_provider_state(const struct provlink_provider *provider)
{
	/* Pairs with provlink_provider_set_state(). */
	return smp_load_acquire(&provider->state);
}

static inline u32 provlink_provider_flags(const struct provlink_provider *provider)
{
	return provider->own_flags | provider->service->flags;
}

static inline struct provlink_span provlink_provider_name(const struct provlink_provider *provider)
{
	return provlink_authority(provider->authorities, 0);
}

static inline struct provlink_provider *provlink_provider_get(struct provlink_provider *provider)
{
	kref_get(&provider->kref);
	return provider;
}

void provlink_provider_release(struct kref *kref);

static inline void provlink_provider_put(struct provlink_provider *provider)
{
	if (provider)
		kref_put(&provider->kref, provlink_provider_release);
}

struct provlink_provider *provlink_provider_alloc(void);
void provlink_provider_add(struct provlink_provider *provider, struct provlink_service *service);
void provlink_provider_set_identity(struct provlink_provider *provider, u64 id,
			       struct provlink_authorities *authorities);
void provlink_provider_publish(struct provlink_provider *provider, struct provlink_handle *handle);
void provlink_provider_set_state(struct provlink_provider *provider, enum provlink_state state);
void provlink_provider_refresh(struct provlink_provider *provider);
void provlink_provider_unpublish(struct provlink_provider *provider);
void provlink_provider_unhost(struct provlink_provider *provider);
void provlink_provider_tidy(struct provlink_provider *provider);

struct provlink_provider *provlink_provider_find(struct provlink_span name, kuid_t scope);
struct provlink_provider *provlink_provider_next_named(struct provlink_span name,
						       struct provlink_registry_entry **cursor);
struct provlink_provider *provlink_provider_hosted(const struct provlink_handle *handle, u64 id);
void provlink_provider_host_info(const struct provlink_provider *provider,
				    struct provlink_task_info *info);

#endif /* PROVLINK_OBJECT_PROVIDER_H */
