/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_RETIRE_H
#define PROVLINK_LIFECYCLE_RETIRE_H

/* Ending a provider without harm. All of this needs the topology lock. */

#include "object/provider.h"

/*
 * Acts on a request from @handle to retire a settled provider, in any @mode but
 * force. Returns the provider's new state, or an error.
 */
int provlink_retire(struct provlink_provider *provider, struct provlink_handle *handle,
		    enum provlink_retire_mode mode, u64 idle_ns);

/* Retires a settled provider that is draining, if its last stable reference has gone. */
void provlink_drain_check(struct provlink_provider *provider);

/* Makes a draining provider published again. Those who waited for its successor try again. */
void provlink_drain_cancel(struct provlink_provider *provider);

#endif /* PROVLINK_LIFECYCLE_RETIRE_H */
