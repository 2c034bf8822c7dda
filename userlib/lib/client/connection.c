// SPDX-License-Identifier: MIT
/* Holding, releasing and pinging a connection. */
#include <unistd.h>

#include "lib/base/device.h"
#include "lib/client/counts.h"
#include "lib/client/listener.h"
#include "lib/host/provider.h"

static enum provlink_state local_state(const struct cached *cached)
{
	return cached->provider && cached->provider->retired ? PROVLINK_STATE_RETIRED :
							       cached->state;
}

static int add_reference(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	int ret;

	if (cached_is_local(cached))
		ret = state_error(local_state(cached));
	else
		ret = cached_refresh(link, cached) ?: state_error(cached->state);
	return ret ?: cached_take(link, cached, kind);
}

int provlink_hold(struct provlink_connection *connection, enum provlink_ref kind)
{
	struct provlink *link;
	struct cached *cached;
	int ret;

	if (kind >= PROVLINK_REF_KINDS)
		return -EINVAL;
	link = link_lock();
	cached = cache_find_held(link, connection);
	ret = cached ? add_reference(link, cached, kind) : -ESTALE;
	link_unlock();
	return ret;
}

/* The last reference of all has gone: leave an unstable one to linger, or nothing. */
static void release_last(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	bool resident = cached->flags & PROVLINK_PROVIDER_RESIDENT;
	int32_t delta[PROVLINK_REF_KINDS] = {};
	int state;

	if ((kind == PROVLINK_EXTERNAL && !cached->retained) ||
	    cached->state != PROVLINK_STATE_PUBLISHED || !(link->cache.retain || resident)) {
		device_release(link->fd, cached->by_id.key, kind);
		cache_forget(&link->cache, cached);
		return;
	}
	cached->retained = resident;
	delta[kind] = -1;
	delta[PROVLINK_UNSTABLE]++;
	state = device_ref(link->fd, cached->by_id.key, delta, resident ? 0 : PROVLINK_REF_LINGER);
	if (state < 0)
		cache_forget(&link->cache, cached);
	else if (state_error(state))
		cached_expire(link, cached);
	else
		list_append(&link->cache.pending, &cached->pending);
}

/* A count has reached zero. Returns whether a local connection ended with that. */
static bool release_kind(struct provlink *link, struct cached *cached, enum provlink_ref kind)
{
	bool local = cached_is_local(cached);

	if (cached_is_held(cached)) {
		if (!local)
			device_release(link->fd, cached->by_id.key, kind);
		return false;
	}
	if (cached->has_listeners)
		listeners_release(link, cached);
	if (!local) {
		release_last(link, cached, kind);
		return false;
	}
	if (cached->provider)
		provider_unref(cached->provider);
	cache_forget(&link->cache, cached);
	return true;
}

int provlink_release(struct provlink_connection *connection, enum provlink_ref kind)
{
	bool local_ended = false;
	struct provlink *link;
	struct cached *cached;
	int ret = 0;

	if (kind >= PROVLINK_REF_KINDS)
		return -EINVAL;
	link = link_lock();
	cached = cache_find_held(link, connection);
	if (!cached || !cached->count[kind])
		ret = -ERANGE;
	else if (!--cached->count[kind])
		local_ended = release_kind(link, cached, kind);
	link_unlock();
	if (local_ended)
		provider_client_gone(link, local_client(connection));
	return ret;
}

static void describe_local(const struct cached *cached, struct provlink_link_state *state)
{
	bool copy = cached->by_id.key & ID_COPY;

	*state = (struct provlink_link_state){
		.provider = copy ? 0 : cached->by_id.key & ~ID_LOCAL,
		.locality = copy ? PROVLINK_LOCAL_COPY : PROVLINK_LOCAL,
		.state = local_state(cached),
		.flags = cached->flags,
		.pid = getpid(),
	};
}

int provlink_ping(struct provlink_connection *connection, struct provlink_link_state *state)
{
	struct provlink *link = link_lock();
	struct cached *cached = cache_find_held(link, connection);
	struct provlink_link_state now;
	int ret = 0;

	if (!cached)
		ret = -ESTALE;
	else if (cached_is_local(cached))
		describe_local(cached, &now);
	else
		ret = device_ping(link->fd, cached->by_id.key, &now);
	link_unlock();
	if (ret)
		return ret;
	if (state)
		*state = now;
	return now.state == PROVLINK_STATE_LAUNCHING ? -ENOTCONN : state_error(now.state);
}

int provlink_report_not_responding(struct provlink_connection *connection)
{
	struct provlink_ioc_report io = { .size = sizeof(io) };
	struct provlink *link = link_lock();
	struct cached *cached = cache_find_held(link, connection);
	int ret = cached ? -EINVAL : -ESTALE;

	if (cached && !cached_is_local(cached)) {
		io.connection = cached->by_id.key;
		ret = device_ioctl(link->fd, PROVLINK_IOC_REPORT, &io);
	}
	link_unlock();
	return ret;
}
