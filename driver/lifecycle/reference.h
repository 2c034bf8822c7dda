/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_REFERENCE_H
#define PROVLINK_LIFECYCLE_REFERENCE_H

/*
 * Changing a connection's counts, with all that follows from it. These need the
 * topology lock, and the connection's provider must be settled.
 */

#include "object/connection.h"

/* Adds @delta under @rules, a mask of &enum provlink_count_rules. This may end the connection. */
int provlink_references_change(struct provlink_connection *connection,
			       const s32 delta[PROVLINK_REF_KINDS], unsigned int rules);

/* Adds one reference of @kind. */
int provlink_reference_add(struct provlink_connection *connection, enum provlink_ref kind);

/* Drops one reference of @kind. This may end the connection. */
int provlink_reference_drop(struct provlink_connection *connection, enum provlink_ref kind,
			    unsigned int rules);

/* Drops every reference, and so ends the connection. Only a holder's provider need be settled. */
void provlink_references_drop_all(struct provlink_connection *connection);

/* Drops the first lingering reference if it is due. If not, sets the timer and returns false. */
bool provlink_linger_step(struct provlink_handle *handle);

/* This is the function of a handle's linger timer. It takes the topology lock itself. */
void provlink_linger_timer_fired(struct work_struct *work);

#endif /* PROVLINK_LIFECYCLE_REFERENCE_H */
