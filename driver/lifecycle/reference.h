/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_REFERENCE_H
#define PROVLINK_LIFECYCLE_REFERENCE_H

/* Changing a connection's counts, with all that follows from it. */

#include "object/connection.h"

int provlink_reference_add(struct provlink_connection *connection, enum provlink_ref kind);
int provlink_reference_drop(struct provlink_connection *connection, enum provlink_ref kind,
			    unsigned int rules);
void provlink_references_drop_all(struct provlink_handle *handle);
void provlink_linger_end_due(struct provlink_handle *handle, unsigned long now);
void provlink_linger_expired(struct work_struct *work);

void provlink_describe_provider(struct provlink_link_state *link,
				const struct provlink_provider *provider);
void provlink_describe_connection(struct provlink_link_state *link,
				  const struct provlink_connection *connection);

#endif /* PROVLINK_LIFECYCLE_REFERENCE_H */
