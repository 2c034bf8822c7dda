/* SPDX-License-Identifier: MIT */
/* Putting a manifest into the driver's terms. */
#ifndef PROVLINK_MANAGER_POLICY_DECLARE_H
#define PROVLINK_MANAGER_POLICY_DECLARE_H

#include "manager/state/manager.h"

/* Declares @manifest under its first @authority_count authorities. Returns 0 or an errno. */
int declaration_update(struct provlink *link, const struct manifest *manifest,
		       size_t authority_count);

/* Ends the declaration for @key. Returns 0, -ENOENT or another negative errno. */
int declaration_withdraw(struct provlink *link, const struct catalog_key *key);

#endif /* PROVLINK_MANAGER_POLICY_DECLARE_H */
