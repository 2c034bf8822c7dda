/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_DIRECT_H
#define PROVLINK_DIRECT_H

#include <provlink/event.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Without the cache
 *
 * A direct handle is an open of the device of its own. Each function is one
 * ioctl, and connections are the driver's ids. It shares nothing with
 * provlink_open(), so a program can use both.
 */

struct provlink_direct;

/**
 * provlink_direct_open() - Open a handle that has no cache
 * @direct: gets the handle.
 *
 * Return: 0, -ENODEV if the module is not loaded, or -EDQUOT.
 */
int provlink_direct_open(struct provlink_direct **direct);

/**
 * provlink_direct_close() - Close a direct handle, with all that it holds
 * @direct: the handle.
 */
void provlink_direct_close(struct provlink_direct *direct);

/**
 * provlink_direct_fd() - The descriptor to poll for events
 * @direct: the handle.
 *
 * Return: the descriptor, which stays the library's.
 */
int provlink_direct_fd(const struct provlink_direct *direct);

/**
 * provlink_direct_acquire() - Make a connection, or add one reference to it
 * @direct: the handle.
 * @name: the provider.
 * @kind: the kind of reference.
 * @options: or NULL. They may not have a cancellation.
 * @state: gets the connection's id and counts.
 *
 * Return: 0, or an error of provlink_acquire_with().
 */
int provlink_direct_acquire(struct provlink_direct *direct, const char *name,
			    enum provlink_ref kind, const struct provlink_acquire_options *options,
			    struct provlink_link_state *state);

/**
 * provlink_direct_ref() - Change both counts, or neither
 * @direct: the handle.
 * @connection: the connection's id.
 * @stable: added to the stable count.
 * @unstable: added to the unstable count.
 *
 * Return: the provider's &enum provlink_state, or -ESTALE, -ESHUTDOWN, -ERANGE (a
 * count would leave its range, or none would be left).
 */
int provlink_direct_ref(struct provlink_direct *direct, uint64_t connection, int32_t stable,
			int32_t unstable);

/**
 * provlink_direct_release() - Give one reference up; the last ends the connection
 * @direct: the handle.
 * @connection: the connection's id.
 * @kind: the kind of reference.
 *
 * Return: 0, or -ESTALE, -ERANGE.
 */
int provlink_direct_release(struct provlink_direct *direct, uint64_t connection,
			    enum provlink_ref kind);

/**
 * provlink_direct_ping() - Ask how a connection is
 * @direct: the handle.
 * @connection: the connection's id.
 * @state: filled in.
 *
 * Return: 0 or -ESTALE.
 */
int provlink_direct_ping(struct provlink_direct *direct, uint64_t connection,
			 struct provlink_link_state *state);

/**
 * provlink_direct_read_event() - Take the next event, without sleeping
 * @direct: the handle.
 * @event: gets the event, for provlink_event_free(). Its id is the connection's.
 *
 * Return: 0 or -EAGAIN.
 */
int provlink_direct_read_event(struct provlink_direct *direct, struct provlink_event **event);

PROVLINK_END_DECLS

#endif /* PROVLINK_DIRECT_H */
