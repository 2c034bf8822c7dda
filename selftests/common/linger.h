/* SPDX-License-Identifier: GPL-2.0-only */
/* A descriptor whose last close would stall whoever makes it. */
#ifndef SELFTESTS_LINGER_H
#define SELFTESTS_LINGER_H

#include "actor.h"

/*
 * An actor_function for an actor of root's. Returns a socket whose last close waits for an hour,
 * or until the actor ends. The actor moves to a network of its own, where it keeps the peer.
 */
long make_lingering_socket(struct actor *self, void *unused);

#endif
