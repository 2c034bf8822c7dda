// SPDX-License-Identifier: MIT
/* From a name to a connection: through the cache, or else through the driver. */
#include <stdlib.h>
#include <string.h>

#include "lib/base/device.h"
#include "lib/client/acquire.h"
#include "lib/client/counts.h"
#include "lib/host/install.h"
#include "lib/host/provider.h"

#define ACQUIRE_FLAGS \
	(PROVLINK_ACQUIRE_NO_LAUNCH | PROVLINK_ACQUIRE_NO_WAIT | PROVLINK_ACQUIRE_RESTART)

struct attempt {
	struct provlink *link;
	struct provlink_name name;
	enum provlink_ref kind;
	const struct provlink_acquire_options *options;
	struct provlink_link_state state;
	struct cached *spare;		/* made first, so that nothing fails for memory later */
	struct cached *result;
};

static const struct provlink_acquire_options defaults;

int acquire_prepare(const struct provlink_acquire_options **options)
{
	const struct provlink_acquire_options *given = *options;

	if (!given)
		*options = &defaults;
	else if (given->flags & ~ACQUIRE_FLAGS || given->access & ~ACCESS_ALL ||
		 !is_zeroed(given->reserved))
		return -EINVAL;
	else if (given->failure)
		memset(given->failure, 0, sizeof(*given->failure));
	return 0;
}

static struct cached *find_or_add(struct attempt *attempt, uint64_t id)
{
	struct cache *cache = &attempt->link->cache;

	attempt->result = cache_find_id(cache, id);
	if (!attempt->result) {
		attempt->result = attempt->spare;
		attempt->spare = NULL;
		cache_add(cache, attempt->result, id);
	}
	return attempt->result;
}

/* Other threads may be asleep on a waiting connection, so their references must stay. */
static int adopt_waiting(struct attempt *attempt)
{
	struct cached *cached = find_or_add(attempt, attempt->state.connection);

	cached_set_state(attempt->link, cached, &attempt->state);
	if (!cached->count[attempt->kind]) {
		cached->count[attempt->kind] = 1;
		return PROVLINK_WAITING;
	}
	device_release(attempt->link->fd, attempt->state.connection, attempt->kind);
	return cached_take(attempt->link, cached, attempt->kind) ?: PROVLINK_WAITING;
}

static int adopt_remote(struct attempt *attempt)
{
	if (attempt->state.state == PROVLINK_STATE_LAUNCHING)
		return adopt_waiting(attempt);
	return cached_adopt(attempt->link, find_or_add(attempt, attempt->state.connection),
			    attempt->kind);
}

static int adopt_local(struct attempt *attempt, uint64_t id, struct provlink_provider *provider)
{
	static const atomic_uint never_changes;
	struct cached *cached = find_or_add(attempt, ID_LOCAL | id);

	cached_set_state(attempt->link, cached, &attempt->state);
	if (id & ID_COPY) {
		cached->state = PROVLINK_STATE_PUBLISHED;
		cached->epoch_at = &never_changes;
		cached->epoch = 0;
	}
	if (provider && !cached->provider) {
		cached->provider = provider;
		provider->refs++;
	}
	return cached_take(attempt->link, cached, attempt->kind);
}

/* The provider could not be set up in this process. The caller sees a failed launch. */
static int setup_failed(const struct attempt *attempt, int error)
{
	if (error == -EDEADLK)
		return error;
	if (attempt->options->failure) {
		attempt->options->failure->reason = PROVLINK_FAILURE_SETUP;
		attempt->options->failure->code = -error;
	}
	return -EHOSTDOWN;
}

/* Needs the lock, and drops it to wait. Returns -EAGAIN if the caller is to try again. */
static int acquire_in_driver(struct attempt *attempt)
{
	struct provlink *link = attempt->link;
	struct registration *code = registration_find(link, &attempt->name);
	/* Without a wait the lock is kept, so no event is read before its connection exists. */
	bool waits = !(attempt->options->flags & PROVLINK_ACQUIRE_NO_WAIT);
	uint64_t installs = link->installs;
	struct provlink_provider *copy;
	int ret;

	link->cache.acquiring++;
	if (waits)
		link_unlock();
	ret = device_acquire(link->fd, &attempt->name, attempt->kind, attempt->options,
			     code ? PROVLINK_ACQUIRE_HAS_CODE : 0, &attempt->state);
	if (waits)
		link_lock();
	link->cache.acquiring--;
	/* Another thread has set the counts, taking this one's reference, and then released. */
	if (ret == -ESTALE)
		return -EAGAIN;
	if (ret)
		return ret;

	switch (attempt->state.locality) {
	case PROVLINK_REMOTE:
		return adopt_remote(attempt);
	case PROVLINK_LOCAL:
		return adopt_local(attempt, attempt->state.provider,
				   provider_find(link, attempt->state.provider));
	case PROVLINK_LOCAL_INSTALL:
		ret = registration_install(link, code, 0, installs);
		return ret ? setup_failed(attempt, ret) : -EAGAIN;
	case PROVLINK_LOCAL_COPY:
		ret = registration_copy(link, code, &copy);
		return ret ? setup_failed(attempt, ret) :
			     adopt_local(attempt, ID_COPY | address_of(copy), copy);
	default:
		return -EPROTO;
	}
}

/* This is out of line to keep its stack frame off the cached path. */
static __attribute__((noinline))
int acquire_uncached(struct provlink *link, const char *name, enum provlink_ref kind,
		   const struct provlink_acquire_options *options,
		   struct provlink_connection **connection)
{
	struct attempt attempt = { .link = link, .kind = kind, .options = options };
	int ret = name_parse(name, &attempt.name);

	if (ret)
		return ret;
	link_lock();
	cache_sweep(link);
	do {
		if (!attempt.spare)
			attempt.spare = calloc(1, sizeof(*attempt.spare));
		ret = attempt.spare ? acquire_in_driver(&attempt) : -ENOMEM;
	} while (ret == -EAGAIN);
	if (!ret)
		cache_set_name(&link->cache, attempt.result, name);
	if (ret >= 0)
		*connection = cached_ticket(attempt.result);
	link_unlock();
	free(attempt.spare);
	return ret;
}

/* Needs the lock. Returns NULL in every doubtful case, which the driver then decides. */
static inline __attribute__((always_inline))
struct cached *acquire_cached(struct provlink *link, const char *name, enum provlink_ref kind)
{
	struct cached *cached = cache_find_name(&link->cache, name);

	if (!cached)
		return NULL;
	if (!cached_is_current(cached) && (cached_is_local(cached) || cached_refresh(link, cached)))
		return NULL;
	if (cached->state != PROVLINK_STATE_PUBLISHED || cached_take(link, cached, kind))
		return NULL;
	return cached;
}

static inline __attribute__((always_inline))
int acquire(struct provlink *link, const char *name, enum provlink_ref kind,
	    const struct provlink_acquire_options *options, struct provlink_connection **connection)
{
	int ret = link_check(link);
	struct cached *cached;

	if (ret || !name || !connection || kind >= PROVLINK_REF_KINDS)
		return ret ?: -EINVAL;
	link_lock();
	cached = acquire_cached(link, name, kind);
	if (cached)
		*connection = cached_ticket(cached);
	link_unlock();
	return cached ? 0 : acquire_uncached(link, name, kind, options, connection);
}

int provlink_acquire_with(struct provlink *link, const char *name, enum provlink_ref kind,
			  const struct provlink_acquire_options *options,
			  struct provlink_connection **connection)
{
	int ret = acquire_prepare(&options);

	if (ret || provlink_is_cancelled(options->cancellation))
		return ret ?: -ECANCELED;
	return acquire(link, name, kind, options, connection);
}

int provlink_acquire(struct provlink *link, const char *authority, enum provlink_ref kind,
		     struct provlink_connection **connection)
{
	return acquire(link, authority, kind, &defaults, connection);
}
