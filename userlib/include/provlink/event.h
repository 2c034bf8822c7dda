/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_EVENT_H
#define PROVLINK_EVENT_H

#include <provlink/connection.h>

PROVLINK_BEGIN_DECLS

/**
 * struct provlink_event - Something that happened
 * @type: says what the rest means. Ignore types that you do not know.
 * @value: a number, as @type says.
 * @id: the driver's id of what the event is about.
 * @flags: the provider's &enum provlink_provider_flags.
 * @text: the provider's first authority, or the path that changed. Never NULL.
 * @connection: for an event about a connection, that connection; else NULL.
 * @host: the host, and how it ended.
 * @failure: for a wait that failed, why.
 * @changer_pid: for a change, the process that made it. It is 0 if the provider
 *	does not know, or if the observer cannot see that process.
 *
 * Only the library makes these, and it may add members at the end.
 */
struct provlink_event {
	enum provlink_event_type type;
	uint32_t value;
	uint64_t id;
	uint32_t flags;
	const char *text;
	struct provlink_connection *connection;
	struct provlink_task host;
	struct provlink_failure failure;
	pid_t changer_pid;
};

struct provlink_listener;

/**
 * typedef provlink_event_fn - A listener's callback
 * @event: valid until the callback returns.
 * @data: as given with the callback.
 *
 * It runs in the thread that reads the event, and may use the library.
 */
typedef void (*provlink_event_fn)(const struct provlink_event *event, void *data);

/**
 * provlink_fd() - The descriptor to poll
 * @link: the handle.
 *
 * It is readable while there is an event, or a call that no pool takes.
 *
 * Return: the descriptor, which stays the library's, or a negative errno.
 */
int provlink_fd(struct provlink *link);

/**
 * provlink_dispatch() - Do what is waiting, without sleeping
 * @link: the handle.
 *
 * Serves calls, runs providers' hooks, and hands events to the listeners. It
 * does a bounded amount of work, so poll level-triggered.
 *
 * Return: 0 or a negative errno.
 */
int provlink_dispatch(struct provlink *link);

/**
 * provlink_read_event() - Take the next event
 * @link: the handle.
 * @timeout_ms: how long to wait for one, as for poll().
 * @event: gets the event, for provlink_event_free().
 *
 * Like provlink_dispatch(), this serves calls and runs listeners meanwhile.
 * Events that are for hosts go to the providers' hooks and are not returned.
 *
 * Return: 0, -EAGAIN if none came in time, or -EINTR.
 */
int provlink_read_event(struct provlink *link, int timeout_ms, struct provlink_event **event);

/**
 * provlink_event_free() - Free an event
 * @event: from provlink_read_event().
 */
void provlink_event_free(struct provlink_event *event);

/**
 * provlink_listen() - Get events as callbacks
 * @link: the handle.
 * @connection: only the events of this connection, or NULL for every event.
 * @fn: the callback.
 * @data: passed to @fn.
 * @listener: if not NULL, gets the listener. Otherwise it lasts as long as
 *	@connection is held, or @link is open.
 *
 * Return: 0, or -ESTALE, -ENOMEM.
 */
int provlink_listen(struct provlink *link, struct provlink_connection *connection,
		    provlink_event_fn fn, void *data, struct provlink_listener **listener);

/**
 * provlink_observe_path() - Get PROVLINK_EVENT_CHANGE for a path
 * @link: the handle.
 * @name: a provider that is published or declared. Nothing is launched or held.
 * @path: what to observe.
 * @flags: zero or PROVLINK_PATH_BELOW.
 * @fn: the callback, or NULL to just read the events.
 * @data: passed to @fn.
 * @listener: if not NULL, gets the listener. Otherwise it lasts as long as @link.
 *
 * Return: 0, or -ENOENT, -EACCES, -EDQUOT, -EMSGSIZE.
 */
int provlink_observe_path(struct provlink *link, const char *name, const char *path,
			  uint32_t flags, provlink_event_fn fn, void *data,
			  struct provlink_listener **listener);

/**
 * provlink_listener_free() - Stop listening or observing
 * @listener: the listener. The last provlink_close() frees it too.
 *
 * If its callback is running in another thread, this waits for it to return. A
 * callback may free its own listener.
 */
void provlink_listener_free(struct provlink_listener *listener);

PROVLINK_END_DECLS

#endif /* PROVLINK_EVENT_H */
