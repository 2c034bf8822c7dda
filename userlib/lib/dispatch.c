// SPDX-License-Identifier: MIT
/* Serving calls and delivering events from the program's own loop. */
#include <poll.h>

#include "common/clock.h"
#include "lib/base/event.h"
#include "lib/client/counts.h"
#include "lib/client/listener.h"
#include "lib/host/server.h"

static int serve_waiting(struct provlink *link)
{
	struct server server;
	int ret = 1;

	if (!link->hosts)
		return 0;
	server_init(&server, link);
	for (int i = 0; i < EVENT_BATCH && ret > 0 && link->pool.mode == POOL_NONE; i++) {
		/* Another thread may be starting a pool, which makes the handle block. */
		ret = server_receive(&server, PROVLINK_SERVE_NO_WAIT);
		if (ret > 0)
			server_work(&server);
	}
	server_destroy(&server);
	return ret < 0 ? ret : 0;
}

static bool is_about_connection(const struct provlink_event *event)
{
	return event->type == PROVLINK_EVENT_DIED || event->type == PROVLINK_EVENT_RETIRED ||
	       event->type == PROVLINK_EVENT_READY || event->type == PROVLINK_EVENT_FAILED;
}

/* Returns false if the connection only lingers, because the program has released it. */
static bool attach_connection(struct provlink *link, struct provlink_event *event)
{
	struct cached *cached;

	link_lock();
	cached = cache_find_id(&link->cache, event->id);
	if (cached && cached_is_held(cached)) {
		cached_refresh(link, cached);
		event->connection = cached_ticket(cached);
	} else if (cached && event->type != PROVLINK_EVENT_READY) {
		cached_expire(link, cached);
	}
	link_unlock();
	return event->connection;
}

static int next_event(struct provlink *link, struct provlink_event **result)
{
	for (;;) {
		struct provlink_event *event;
		int ret = event_read(link->fd, PROVLINK_QUEUE_CLIENT, &event);

		if (ret)
			return ret;
		if (!is_about_connection(event) || attach_connection(link, event)) {
			listeners_call(link, event);
			*result = event;
			return 0;
		}
		provlink_event_free(event);
	}
}

int provlink_dispatch(struct provlink *link)
{
	int ret = link_check(link) ?: serve_waiting(link);

	for (int i = 0; i < EVENT_BATCH && !ret; i++) {
		struct provlink_event *event = NULL;

		ret = next_event(link, &event);
		provlink_event_free(event);
	}
	return ret == -EAGAIN ? 0 : ret;
}

int provlink_read_event(struct provlink *link, int timeout_ms, struct provlink_event **event)
{
	/* The extra millisecond makes up for the fraction that monotonic_ms() drops. */
	int64_t deadline = timeout_ms > 0 ? (int64_t)monotonic_ms() + timeout_ms + 1 : 0;
	int ret = event ? link_check(link) : -EINVAL;

	if (ret)
		return ret;
	for (;;) {
		struct pollfd ready = { .fd = link->fd, .events = POLLIN };

		ret = serve_waiting(link) ?: next_event(link, event);
		if (ret != -EAGAIN || !timeout_ms)
			return ret;
		ret = poll(&ready, 1, timeout_ms);
		if (ret <= 0)
			return ret ? -errno : -EAGAIN;
		if (deadline) {
			int64_t left = deadline - (int64_t)monotonic_ms();

			if (left < timeout_ms)
				timeout_ms = left > 0 ? left : 0;
		}
	}
}
