/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_HISTORY_RECORD_H
#define PROVLINK_HISTORY_RECORD_H

/* Making records. All of this needs the topology lock. */

#include "object/provider.h"

/* Records something about @provider, in the log of its user. @failure may be NULL. */
void provlink_record_provider(enum provlink_record_type type, struct provlink_provider *provider,
			      const struct provlink_failure *failure);

/* Records something about @client, in its own user's log, so that it displaces no one else's. */
void provlink_record_client(enum provlink_record_type type, struct provlink_provider *provider,
			    struct provlink_handle *client, u64 duration_ns, u32 value);

/*
 * Returns false if the next record of a kill is sure to have memory. Otherwise it
 * drops the lock to wait for some, and returns true.
 */
bool provlink_record_reserve(void);

/* Frees the reserve and every record at unloading. */
void provlink_records_exit(void);

#endif /* PROVLINK_HISTORY_RECORD_H */
