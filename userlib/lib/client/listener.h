/* SPDX-License-Identifier: MIT */
/* Callbacks for events. */
#ifndef PROVLINK_LIB_CLIENT_LISTENER_H
#define PROVLINK_LIB_CLIENT_LISTENER_H

#include <provlink/event.h>

#include "lib/client/cache.h"

void listeners_call(struct provlink *link, const struct provlink_event *event);

/* Needs the lock. The connection is no longer held: ends the listeners that nobody owns. */
void listeners_release(struct provlink *link, struct cached *cached);

void listeners_destroy(struct provlink *link);

#endif /* PROVLINK_LIB_CLIENT_LISTENER_H */
