/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_FIND_H
#define PROVLINK_IOCTL_FIND_H

/*
 * Taking the topology lock, and finding what an ioctl names. A provider that these
 * find is settled, and the handle has not ended. If one fails, the lock is not held.
 */

#include "object/connection.h"
#include "object/lookup.h"

/* Returns the handle's connection @id, or an error pointer. */
struct provlink_connection *provlink_lock_connection(const struct provlink_handle *handle, u64 id);

/* Fills in @target with what @query leads to. */
int provlink_lock_target(const struct provlink_handle *handle, const struct provlink_query *query,
			 struct provlink_target *target);

/* Does the same for a caller who would change the provider, which must be their own. */
int provlink_lock_own_target(const struct provlink_handle *handle,
			     const struct provlink_query *query, struct provlink_target *target);

/*
 * Does the same for a caller who needs all of @access at @path. If @path is NULL,
 * any path will do. If @access is 0, any access will do.
 */
int provlink_lock_target_for(const struct provlink_handle *handle,
			     const struct provlink_query *query, struct provlink_target *target,
			     const struct provlink_span *path, u32 access);

/* Does as provlink_lock_own_target() or, if @query is NULL, finds the hosted provider @id. */
int provlink_lock_hosted_or_own(const struct provlink_handle *handle, u64 id,
				const struct provlink_query *query, struct provlink_target *target);

/* Fails with -EACCES unless @handle is the manager's, and the caller is still root. */
int provlink_lock_manager(const struct provlink_handle *handle);

#endif /* PROVLINK_IOCTL_FIND_H */
