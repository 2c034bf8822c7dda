// SPDX-License-Identifier: MIT
/* Keeping the driver's counts in step with the cache's. */
#include "lib/base/device.h"
#include "lib/client/counts.h"

#define SWEEP_BATCH	2

void cached_set_state(struct provlink *link, struct cached *cached,
		      const struct provlink_link_state *state)
{
	cached->state = state->state;
	cached->flags = state->flags;
	cached->epoch_at = &link->epochs[state->epoch_index % PROVLINK_EPOCHS];
	cached->epoch = state->epoch;
}

int cached_refresh(struct provlink *link, struct cached *cached)
{
	struct provlink_link_state state;
	int ret;

	if (cached_is_current(cached) || state_error(cached->state))
		return 0;
	ret = device_ping(link->fd, cached->by_id.key, &state);
	if (!ret)
		cached_set_state(link, cached, &state);
	return ret;
}

void cached_expire(struct provlink *link, struct cached *cached)
{
	device_release(link->fd, cached->by_id.key, PROVLINK_UNSTABLE);
	cache_forget(&link->cache, cached);
}

void cache_sweep(struct provlink *link)
{
	struct list *pending = &link->cache.pending;

	for (int i = 0; i < SWEEP_BATCH && list_first(pending); i++) {
		struct cached *cached = owner_of(list_first(pending), struct cached, pending);
		struct provlink_link_state state;

		list_remove(&cached->pending);
		if (device_ping(link->fd, cached->by_id.key, &state))
			cache_forget(&link->cache, cached);
		else if (state_error(state.state))
			cached_expire(link, cached);
		else
			list_append(pending, &cached->pending);
	}
}

/* Takes back the first reference of a kind, which found its provider ended. */
static int undo_first(struct provlink *link, struct cached *cached, enum provlink_ref kind,
		enum provlink_state state)
{
	device_release(link->fd, cached->by_id.key, kind);
	cached->state = state;
	if (!cached_is_held(cached))
		cache_forget(&link->cache, cached);
	return state_error(state);
}

int cached_take_first(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	int32_t delta[PROVLINK_REF_KINDS] = {};
	bool pending = !cached_is_held(cached);
	int state;

	/* Another thread's reference could hide that the lingering one has expired. */
	if (pending && link->cache.acquiring)
		return cached_adopt(link, cached, kind);

	delta[kind] = 1;
	delta[PROVLINK_UNSTABLE] -= pending;
	state = device_ref(link->fd, cached->by_id.key, delta, 0);
	if (state < 0) {
		if (pending && state == -ESTALE)
			cache_forget(&link->cache, cached);
		return state;
	}
	if (state_error(state))
		return undo_first(link, cached, kind, state);
	list_remove(&cached->pending);
	cached->count[kind] = 1;
	return 0;
}

/* Sets the driver's counts to one of each kind that is held, and one of @kind. */
static int set_counts(struct provlink *link, const struct cached *cached,
		      const struct provlink_link_state *now, enum provlink_ref kind)
{
	int32_t delta[PROVLINK_REF_KINDS];

	for (unsigned int i = 0; i < PROVLINK_REF_KINDS; i++)
		delta[i] = (cached->count[i] || i == kind) - (int32_t)now->count[i];
	if (!delta[0] && !delta[1] && !delta[2])
		return now->state;
	return device_ref(link->fd, cached->by_id.key, delta, 0);
}

/*
 * An acquire reaches the driver without the lock, since it may sleep. Meanwhile
 * other threads' acquires add references too, and a lingering one may or may not
 * expire. So the counts are not adjusted but read and set. That can take away what
 * another thread's acquire has added. That thread comes here next, and sets them again.
 */
int cached_adopt(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	static const int32_t unchanged[PROVLINK_REF_KINDS];
	struct provlink_link_state now;
	int state;

	/* This stops the linger timer, so that the counts stay as they are read. */
	if (list_first(&cached->pending)) {
		device_ref(link->fd, cached->by_id.key, unchanged, 0);
		list_remove(&cached->pending);
	}
	state = device_ping(link->fd, cached->by_id.key, &now);
	if (state < 0) {
		if (!cached_is_held(cached))
			cache_forget(&link->cache, cached);
		return state == -ESTALE ? -EAGAIN : state;
	}
	cached_set_state(link, cached, &now);

	state = set_counts(link, cached, &now, kind);
	if (state >= 0 && !state_error(state)) {
		if (cached->count[kind] == PROVLINK_COUNT_MAX)
			return -ERANGE;
		cached->count[kind]++;
		return 0;
	}
	if (state < 0) {
		/* A drain refused the stable reference. No other surplus may stay either. */
		kind = PROVLINK_UNSTABLE;
		set_counts(link, cached, &now, kind);
	}
	if (!cached->count[kind])
		undo_first(link, cached, kind, state < 0 ? now.state : (enum provlink_state)state);
	return state < 0 && state != -ESHUTDOWN ? state : -EAGAIN;
}
