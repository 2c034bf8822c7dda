/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_RETIRE_H
#define PROVLINK_LIFECYCLE_RETIRE_H

/* What a drain needs from those who end references and handles. Under the topology lock. */

#include "object/provider.h"

void provlink_drain_holder_left(struct provlink_provider *provider);
void provlink_drain_call_off(struct provlink_provider *provider);

#endif /* PROVLINK_LIFECYCLE_RETIRE_H */
