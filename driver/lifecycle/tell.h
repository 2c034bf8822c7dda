/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_TELL_H
#define PROVLINK_LIFECYCLE_TELL_H

/*
 * Telling connections that their provider has been published or has ended. All of
 * this needs the topology lock, and keeps it. The provider must be settled.
 */

#include "object/connection.h"

/* Tells @connection, unless it has been told. If it was spared, this also records why. */
void provlink_tell_connection(struct provlink_connection *connection);

/* Has every connection told of the provider's new state: the first few now, the rest by a job. */
void provlink_tell_connections(struct provlink_provider *provider);

/* Takes one step of that job. Returns false if every connection has been told. */
bool provlink_tell_next(struct provlink_provider *provider);

#endif /* PROVLINK_LIFECYCLE_TELL_H */
