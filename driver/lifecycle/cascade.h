/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_CASCADE_H
#define PROVLINK_LIFECYCLE_CASCADE_H

/* Whom a provider's death kills, and how that is explained. Under the topology lock. */

#include "object/connection.h"

enum provlink_spared provlink_cascade_spares(const struct provlink_handle *client);
void provlink_cascade_strike(struct provlink_provider *provider);
void provlink_cascade_explain(struct provlink_provider *provider);

#endif /* PROVLINK_LIFECYCLE_CASCADE_H */
