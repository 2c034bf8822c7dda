/* SPDX-License-Identifier: MIT */
/*
 * The client cache. The driver has one reference of each kind that the program
 * holds any of. A connection with none is pending: one unstable reference lingers
 * in the driver, and may expire at any moment.
 *
 * All of this needs the lock.
 */
#ifndef PROVLINK_LIB_CLIENT_CACHE_H
#define PROVLINK_LIB_CLIENT_CACHE_H

#include <string.h>

#include <provlink/provider.h>

#include "lib/base/handle.h"

struct cached {
	struct table_node by_ticket;	/* the key is what the program has for a pointer */
	struct table_node by_id;	/* the key is the driver's id */
	struct list pending;
	struct alias *aliases;
	uint32_t count[PROVLINK_REF_KINDS];
	const atomic_uint *epoch_at;
	uint32_t epoch;			/* while it is current, so are the next two */
	enum provlink_state state;
	uint32_t flags;
	bool retained;			/* resident, and kept for good */
	bool has_listeners;
	struct provlink_provider *provider;	/* a local one, unless another handle hosts it */
};

/* A name, as the program spelled it, that has led to a connection. */
struct alias {
	struct table_node node;
	struct cached *cached;
	struct alias *next;
	char name[];
};

void cache_init(struct cache *cache);
void cache_destroy(struct cache *cache);

/* Enters @cached, which is zeroed, under a new ticket. */
void cache_add(struct cache *cache, struct cached *cached, uint64_t id);

/* Frees it, and leaves the driver's counts alone. */
void cache_forget(struct cache *cache, struct cached *cached);

/* Makes @name lead to @cached, if there is memory for that. */
void cache_set_name(struct cache *cache, struct cached *cached, const char *name);
struct alias *cache_find_alias(const struct cache *cache, const char *name);

/* A program mostly passes the same string again, which then need not be hashed. */
static inline struct cached *cache_find_name(struct cache *cache, const char *name)
{
	uintptr_t address = (uintptr_t)name;
	struct alias **guess = &cache->recent[(address ^ address >> 4) % RECENT_NAMES];

	if (*guess && !strcmp((*guess)->name, name))
		return (*guess)->cached;
	*guess = cache_find_alias(cache, name);
	return *guess ? (*guess)->cached : NULL;
}

static inline struct cached *cache_find_id(const struct cache *cache, uint64_t id)
{
	return owner_of(table_find(&cache->by_id, id), struct cached, by_id);
}

static inline bool cached_is_held(const struct cached *cached)
{
	return cached->count[0] | cached->count[1] | cached->count[2];
}

static inline bool cached_is_local(const struct cached *cached)
{
	return cached->by_id.key & ID_LOCAL;
}

static inline struct provlink_connection *cached_ticket(const struct cached *cached)
{
	return (struct provlink_connection *)(uintptr_t)cached->by_ticket.key;
}

/* What the hooks of a local provider know its client by. */
static inline uint64_t local_client(const struct provlink_connection *ticket)
{
	return ID_LOCAL | (uintptr_t)ticket;
}

/* NULL unless the program holds a reference. @link may be NULL. */
static inline struct cached *cache_find_held(const struct provlink *link,
					     const struct provlink_connection *ticket)
{
	struct table_node *node = link ? table_find(&link->cache.by_ticket, (uintptr_t)ticket) :
					 NULL;
	struct cached *cached = owner_of(node, struct cached, by_ticket);

	return cached && cached_is_held(cached) ? cached : NULL;
}

#endif /* PROVLINK_LIB_CLIENT_CACHE_H */
