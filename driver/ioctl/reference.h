/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_REFERENCE_H
#define PROVLINK_IOCTL_REFERENCE_H

/* Describing a provider or a connection to its client. Both need the topology lock. */

#include "object/connection.h"

void provlink_describe_provider(struct provlink_link_state *link,
				const struct provlink_provider *provider);
void provlink_describe_connection(struct provlink_link_state *link,
				  const struct provlink_connection *connection);

#endif /* PROVLINK_IOCTL_REFERENCE_H */
