// SPDX-License-Identifier: MIT
/* Callbacks for events, and observers. */
#include <stdlib.h>

#include "lib/base/device.h"
#include "lib/client/listener.h"

/* A listener's key says which events it wants. */
#define KEY_ALL			0
#define KEY_CONNECTION(ticket)	((uint64_t)(uintptr_t)(ticket) << 1)
#define KEY_OBSERVER(id)	((id) << 1 | 1)

struct provlink_listener {
	struct table_node node;
	struct provlink *link;
	uint64_t serial;
	uint64_t observer;		/* the driver's id, if it is one */
	provlink_event_fn fn;
	void *data;
	bool owned;			/* the program has the pointer */
	unsigned int refs;		/* one until it is ended, and one for each callback */
};

/* The callbacks that this thread is in, innermost first. */
struct callback {
	const struct provlink_listener *listener;
	const struct callback *outer;
};

static __thread const struct callback *innermost;

static struct provlink_listener *listener_of(struct table_node *node)
{
	return owner_of(node, struct provlink_listener, node);
}

static void unref_listener(struct provlink_listener *listener)
{
	if (!--listener->refs)
		free(listener);
}

/* Needs the lock. */
static int add_listener(struct provlink *link, uint64_t key, const struct provlink_listener *settings,
	       struct provlink_listener **result)
{
	struct provlink_listener *listener = malloc(sizeof(*listener));

	if (!listener)
		return -ENOMEM;
	*listener = *settings;
	listener->link = link;
	listener->serial = ++link->listeners_made;
	listener->owned = result;
	listener->refs = 1;
	table_add(&link->listeners, &listener->node, key);
	if (result)
		*result = listener;
	return 0;
}

int provlink_listen(struct provlink *link, struct provlink_connection *connection,
		    provlink_event_fn fn, void *data, struct provlink_listener **listener)
{
	const struct provlink_listener settings = { .fn = fn, .data = data };
	int ret = fn ? link_check(link) : -EINVAL;
	struct cached *cached;

	if (ret)
		return ret;
	link_lock();
	cached = cache_find_held(link, connection);
	if (cached)
		cached->has_listeners = true;
	ret = connection && !cached ? -ESTALE :
	      add_listener(link, KEY_CONNECTION(connection), &settings, listener);
	link_unlock();
	return ret;
}

static void unobserve(struct provlink *link, uint64_t observer)
{
	struct provlink_ioc_unobserve io = { .size = sizeof(io), .observer = observer };

	device_ioctl(link->fd, PROVLINK_IOC_UNOBSERVE, &io);
}

int provlink_observe_path(struct provlink *link, const char *name, const char *path,
			  uint32_t flags, provlink_event_fn fn, void *data,
			  struct provlink_listener **listener)
{
	struct provlink_ioc_observe io = {
		.size = sizeof(io),
		.flags = flags,
		.path = text_of(path),
	};
	struct provlink_listener settings = { .fn = fn, .data = data };
	int ret = name_parse(name, &io.name);

	if (ret)
		return ret;
	/* A thread that reads the first notice waits here to look its listener up. */
	link_lock();
	ret = link_ioctl(link, PROVLINK_IOC_OBSERVE, &io);
	if (!ret) {
		settings.observer = io.observer;
		ret = add_listener(link, KEY_OBSERVER(io.observer), &settings, listener);
		if (ret)
			unobserve(link, io.observer);
	}
	link_unlock();
	return ret;
}

void provlink_listener_free(struct provlink_listener *listener)
{
	unsigned int own_refs = 1;
	struct provlink *link;

	if (!listener || link_check(listener->link))
		return;
	for (const struct callback *callback = innermost; callback; callback = callback->outer)
		own_refs += callback->listener == listener;

	link = link_lock();
	table_remove(&link->listeners, &listener->node);
	if (listener->observer)
		unobserve(link, listener->observer);
	while (listener->refs > own_refs)
		link_wait(link);
	unref_listener(listener);
	link_unlock();
}

void listeners_release(struct provlink *link, struct cached *cached)
{
	uint64_t key = KEY_CONNECTION(cached_ticket(cached));
	struct table_node *node, *next;

	for (node = table_find(&link->listeners, key); node; node = next) {
		next = table_match(node->next, key);
		if (!listener_of(node)->owned) {
			table_remove(&link->listeners, node);
			unref_listener(listener_of(node));
		}
	}
	cached->has_listeners = false;
}

/* Callbacks can add and free listeners, so the walk goes by age and not by pointer. */
static struct provlink_listener *oldest_after(const struct provlink *link, uint64_t key,
					      uint64_t serial)
{
	struct provlink_listener *oldest = NULL;
	struct table_node *node;

	for (node = table_find(&link->listeners, key); node; node = table_match(node->next, key)) {
		struct provlink_listener *listener = listener_of(node);

		if (listener->serial > serial && (!oldest || listener->serial < oldest->serial))
			oldest = listener;
	}
	return oldest;
}

static void call_each(struct provlink *link, uint64_t key, const struct provlink_event *event)
{
	struct provlink_listener *listener = oldest_after(link, key, 0);
	uint64_t newest = link->listeners_made;

	while (listener && listener->serial <= newest) {
		const struct callback callback = { listener, innermost };
		uint64_t serial = listener->serial;

		listener->refs++;
		innermost = &callback;
		link_unlock();
		if (listener->fn)
			listener->fn(event, listener->data);
		link_lock();
		innermost = callback.outer;
		unref_listener(listener);
		condition_broadcast(&link->changed);
		listener = oldest_after(link, key, serial);
	}
}

void listeners_call(struct provlink *link, const struct provlink_event *event)
{
	link_lock();
	if (event->connection)
		call_each(link, KEY_CONNECTION(event->connection), event);
	else if (event->type == PROVLINK_EVENT_CHANGE)
		call_each(link, KEY_OBSERVER(event->id), event);
	call_each(link, KEY_ALL, event);
	link_unlock();
}

void listeners_destroy(struct provlink *link)
{
	struct table_node *node, *next;

	for (node = table_next(&link->listeners, NULL); node; node = next) {
		next = table_next(&link->listeners, node);
		free(listener_of(node));
	}
	table_destroy(&link->listeners);
}
