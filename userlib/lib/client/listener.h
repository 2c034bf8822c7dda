/* SPDX-License-Identifier: MIT */
/* Callbacks for events. */
#ifndef PROVLINK_LIB_CLIENT_LISTENER_H
#define PROVLINK_LIB_CLIENT_LISTENER_H

#include <provlink/event.h>

#include "lib/client/cache.h"

/* Runs the callbacks for @event. It takes the lock, and drops it for each callback. */
void listeners_call(struct provlink *link, const struct provlink_event *event);

/*
 * Needs the lock. Frees the listeners of a released connection that the program has no
 * pointer to.
 */
void listeners_release(struct provlink *link, struct cached *cached);

/* Frees every listener, once the handle is closed. */
void listeners_destroy(struct provlink *link);

#endif /* PROVLINK_LIB_CLIENT_LISTENER_H */
