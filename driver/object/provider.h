/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_PROVIDER_H
#define PROVLINK_OBJECT_PROVIDER_H

/**
 * DOC: Providers
 *
 * A provider is one instance. It begins as launching or published, may drain, and
 * ends as retired or dead. A launching provider is the same object once it is
 * published, so its waiting connections need not move. An ended one lasts while
 * anything refers to it, and says how it ended.
 *
 * A provider is *dying* from the end of its host's handle until its state says so.
 * Only the cascade changes that state, after the kills. See death.h.
 */

#include "base/state.h"
#include "object/managed_host.h"
#include "object/names.h"

/* While @nr_stable has this bit, it changes only under the topology lock. */
#define PROVLINK_STABLE_FROZEN INT_MIN

struct provlink_provider {
	struct kref kref;
	struct provlink_service *service;
	atomic_t nr_stable;			/* connections with a stable reference */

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
	struct provlink_node listed;		/* its place in snapshots */
	struct provlink_names *names;		/* while it serves */
	struct rb_root connections;		/* by the ids of their handles */
	ktime_t last_used;
	bool spares_host;
	struct provlink_managed_host *managed_host;
	struct provlink_node in_managed_host;
	unsigned int attempts;
	struct provlink_handle *drainer;	/* while it drains: the handle that began that */
	struct list_head drain_link;
	struct provlink_job job;		/* tells its connections */
	u64 next_to_tell;

	struct list_head reported_link;		/* while it is reported as not responding */
	unsigned long reported;
	bool reported_by_root;

	/* Its death, under the topology lock. */
	struct rb_root holders;			/* the connections that have ever been stable */
	struct list_head held_link;		/* in @host, if it has holders */
	struct provlink_connection *next_holder;
	u64 died_at;
	struct provlink_provider *origin;	/* of the cascade, if another began it */
	struct list_head unrecorded_kills;	/* of its stable clients */
	struct provlink_task_info exit_info;	/* its host, when it ended */
	int error;				/* if its launch came to nothing */
	struct provlink_failure failure;

	/* Under the lock of @handle. */
	struct list_head calls;			/* oldest first */
	unsigned int nr_calls;			/* with its uses */
	unsigned int nr_uses;			/* written under the topology lock too */
	bool winding_down;
	struct provlink_event finished;
};

/* It rises when a provider changes its state, or gains or loses a connection. */
extern unsigned long provlink_topology_changes;

/* Needs no lock. If the provider serves or has served, its fixed fields are set. */
static inline enum provlink_state provlink_provider_state(const struct provlink_provider *provider)
{
	/* Pairs with provlink_provider_set_state(). */
	return smp_load_acquire(&provider->state);
}

/* Needs no lock. */
static inline bool provlink_provider_is_dying(const struct provlink_provider *provider)
{
	return provlink_state_serves(provlink_provider_state(provider)) &&
	       provlink_handle_has_ended(provider->handle);
}

static inline u32 provlink_provider_flags(const struct provlink_provider *provider)
{
	return provider->own_flags | provider->service->flags;
}

static inline struct provlink_span provlink_provider_name(const struct provlink_provider *provider)
{
	return provlink_authority(provider->authorities, 0);
}

/* Returns the provider whose death began the cascade that this one died in. */
static inline struct provlink_provider *provlink_provider_origin(struct provlink_provider *provider)
{
	return provider->origin ?: provider;
}

/* Tells whether it has neither a connection nor work of its host's own. */
static inline bool provlink_provider_is_unused(const struct provlink_provider *provider)
{
	return RB_EMPTY_ROOT(&provider->connections) && !provider->nr_uses;
}

/* Tells whether it is in snapshots. */
static inline bool provlink_provider_is_listed(const struct provlink_provider *provider)
{
	return !RB_EMPTY_NODE(&provider->listed.rb);
}

/* Tells whether the end of its host would harm anyone. */
static inline bool provlink_provider_needs_host(const struct provlink_provider *provider)
{
	return !provlink_state_ended(provider->state) || READ_ONCE(provider->nr_calls);
}

static inline struct provlink_provider *provlink_provider_get(struct provlink_provider *provider)
{
	kref_get(&provider->kref);
	return provider;
}

/* Frees the provider, for provlink_provider_put() alone. */
void provlink_provider_release(struct kref *kref);

static inline void provlink_provider_put(struct provlink_provider *provider)
{
	if (provider)
		kref_put(&provider->kref, provlink_provider_release);
}

/* Returns a new provider, or NULL. It may sleep. */
struct provlink_provider *provlink_provider_alloc(void);

/*
 * Takes the topology lock, and returns the provider that @handle hosts as @id. If
 * it returns an error pointer, EBADF or ESTALE, the lock is not held.
 */
struct provlink_provider *provlink_lock_hosted(const struct provlink_handle *handle, u64 id);

/* The rest need the topology lock. Those that return a provider give no reference. */

/* Lists a new provider of @service, as launching. */
void provlink_provider_add(struct provlink_provider *provider, struct provlink_service *service);

/* Gives it the id and the authorities that it has from now on. */
void provlink_provider_set_identity(struct provlink_provider *provider, u64 id,
				    struct provlink_authorities *authorities);

/* Makes @handle host it, and takes over @names. The handle's user must be charged for it. */
void provlink_provider_publish(struct provlink_provider *provider, struct provlink_handle *handle,
			       struct provlink_names *names);

/* Stores the state. A caller who changes a published provider then refreshes it. */
void provlink_provider_set_state(struct provlink_provider *provider, enum provlink_state state);

/* Passes a published provider's new state or flags on to its host, its clients and the manager. */
void provlink_provider_refresh(struct provlink_provider *provider);

/* Has the host's cascade visit the provider, if it serves and has holders. */
void provlink_provider_note_holders(struct provlink_provider *provider);

/* Ends a provider that serves, in @state. Its names then lead elsewhere. */
void provlink_provider_unpublish(struct provlink_provider *provider, enum provlink_state state);

/* Takes an ended provider from its handle. This may free it. */
void provlink_provider_unhost(struct provlink_provider *provider);

/* Takes the provider out of snapshots, if it has ended and is unused. */
void provlink_provider_unlist_if_unused(struct provlink_provider *provider);

/* Moves the provider to the managed host @host, which may be NULL. */
void provlink_provider_set_managed_host(struct provlink_provider *provider,
					struct provlink_managed_host *host);

/* These return the first provider whose @listed.id is not below @id: of all, and of @host. */
struct provlink_provider *provlink_provider_from(u64 id);
struct provlink_provider *provlink_managed_provider_from(const struct provlink_managed_host *host,
							 u64 id);

/* Describes its host: the present one, the one that is starting, or the one that ended. */
void provlink_provider_host_info(const struct provlink_provider *provider,
				 struct provlink_task_info *info);

#endif /* PROVLINK_OBJECT_PROVIDER_H */
