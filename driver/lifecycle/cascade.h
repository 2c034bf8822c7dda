/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_CASCADE_H
#define PROVLINK_CASCADE_H

/* Whom a provider's death kills, and how that is explained. Under the topology lock. */

#include "connection.h"

enum provlink_spared provlink_cascade_spares(const struct provlink_handle *client);
void provlink_cascade_strike(struct provlink_provider *provider);
void provlink_cascade_explain(struct provlink_provider *provider);

#endif /* PROVLINK_CASCADE_H */
