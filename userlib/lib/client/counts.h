/* SPDX-License-Identifier: MIT */
/* Keeping the driver's counts in step with the cache's. All of this needs the lock. */
#ifndef PROVLINK_LIB_CLIENT_COUNTS_H
#define PROVLINK_LIB_CLIENT_COUNTS_H

#include "lib/client/cache.h"

/* Returns -EOWNERDEAD or -ESHUTDOWN for a provider that has ended, or else 0. */
static inline int state_error(enum provlink_state state)
{
	if (state == PROVLINK_STATE_DEAD)
		return -EOWNERDEAD;
	return state == PROVLINK_STATE_RETIRED ? -ESHUTDOWN : 0;
}

/* Returns whether the cached state is still the driver's. It makes no system call. */
static inline bool cached_is_current(const struct cached *cached)
{
	return cached->state != PROVLINK_STATE_LAUNCHING && *cached->epoch_at == cached->epoch;
}

/* Stores a state that the driver has reported. */
void cached_set_state(struct provlink *link, struct cached *cached,
		      const struct provlink_link_state *state);

/* Brings the state of a remote connection up to date. */
int cached_refresh(struct provlink *link, struct cached *cached);

/* The slow path of cached_take(): it adds a kind's first reference in the driver. */
int cached_take_first(struct provlink *link, struct cached *cached, enum provlink_ref kind);

/* Adds a reference. On failure, a connection that was not held may be forgotten. */
static inline int cached_take(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	if (!cached->count[kind] && !cached_is_local(cached))
		return cached_take_first(link, cached, kind);
	if (cached->count[kind] == PROVLINK_COUNT_MAX)
		return -ERANGE;
	cached->count[kind]++;
	return 0;
}

/*
 * Adds a reference whatever the driver's counts are, as they may be after an acquire.
 * Returns -EAGAIN, with none added, if the connection or its provider has ended.
 */
int cached_adopt(struct provlink *link, struct cached *cached, enum provlink_ref kind);

/* Ends a pending connection now, and forgets it. */
void cached_expire(struct provlink *link, struct cached *cached);

/*
 * Forgets pending connections that have expired. It looks at two, and an acquire adds only
 * one, so they cannot pile up.
 */
void cache_sweep(struct provlink *link);

#endif /* PROVLINK_LIB_CLIENT_COUNTS_H */
