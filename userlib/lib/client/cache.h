/* SPDX-License-Identifier: MIT */
/*
 * The client cache. The driver has one reference of each kind that the program
 * holds at all. A connection that the program does not hold is pending: one unstable
 * reference lingers in the driver, and may expire at any moment.
 *
 * All of this needs the lock.
 */
#ifndef PROVLINK_LIB_CLIENT_CACHE_H
#define PROVLINK_LIB_CLIENT_CACHE_H

#include <string.h>

#include <provlink/provider.h>

#include "lib/base/handle.h"

struct cached {
	struct table_node by_ticket;	/* the key is the program's pointer */
	struct table_node by_id;	/* the key is the driver's id */
	struct list pending;
	struct alias *aliases;
	uint32_t count[PROVLINK_REF_KINDS];
	const atomic_uint *epoch_at;
	uint32_t epoch;			/* while it is current, so are state and flags */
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

/* Makes an empty cache. */
void cache_init(struct cache *cache);

/* Frees every connection, once the handle is closed. */
void cache_destroy(struct cache *cache);

/* Adds @cached, which is zeroed, under a new ticket. The cache owns it from now on. */
void cache_add(struct cache *cache, struct cached *cached, uint64_t id);

/* Frees @cached. The driver's counts stay as they are. */
void cache_forget(struct cache *cache, struct cached *cached);

/* Makes @name lead to @cached. Without memory it does nothing. */
void cache_set_name(struct cache *cache, struct cached *cached, const char *name);

/* Returns the alias with this name, or NULL. */
struct alias *cache_find_alias(const struct cache *cache, const char *name);

/*
 * Returns the connection that @name led to last, or NULL. A program mostly passes the same
 * string again, so a guess by its address saves hashing it.
 */
static inline struct cached *cache_find_name(struct cache *cache, const char *name)
{
	uintptr_t address = (uintptr_t)name;
	struct alias **guess = &cache->recent[(address ^ address >> 4) % RECENT_NAMES];

	if (*guess && !strcmp((*guess)->name, name))
		return (*guess)->cached;
	*guess = cache_find_alias(cache, name);
	return *guess ? (*guess)->cached : NULL;
}

/* Returns the connection with the driver's @id, or NULL. */
static inline struct cached *cache_find_id(const struct cache *cache, uint64_t id)
{
	return owner_of(table_find(&cache->by_id, id), struct cached, by_id);
}

/* Returns whether the program holds a reference of any kind. */
static inline bool cached_is_held(const struct cached *cached)
{
	return cached->count[0] | cached->count[1] | cached->count[2];
}

/* Returns whether the provider runs in this process. */
static inline bool cached_is_local(const struct cached *cached)
{
	return cached->by_id.key & ID_LOCAL;
}

/* Returns the value that the program knows the connection by. */
static inline struct provlink_connection *cached_ticket(const struct cached *cached)
{
	return (struct provlink_connection *)(uintptr_t)cached->by_ticket.key;
}

/* Returns the id by which a local provider's hooks know this client. */
static inline uint64_t local_client(const struct provlink_connection *ticket)
{
	return ID_LOCAL | (uintptr_t)ticket;
}

/* Returns the connection if the program holds it, or else NULL. @link may be NULL. */
static inline struct cached *cache_find_held(const struct provlink *link,
					     const struct provlink_connection *ticket)
{
	struct table_node *node = link ? table_find(&link->cache.by_ticket, (uintptr_t)ticket) :
					 NULL;
	struct cached *cached = owner_of(node, struct cached, by_ticket);

	return cached && cached_is_held(cached) ? cached : NULL;
}

#endif /* PROVLINK_LIB_CLIENT_CACHE_H */
