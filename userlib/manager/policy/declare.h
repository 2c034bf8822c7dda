/* SPDX-License-Identifier: MIT */
/* Putting a manifest into the driver's terms. */
#ifndef PROVLINK_MANAGER_POLICY_DECLARE_H
#define PROVLINK_MANAGER_POLICY_DECLARE_H

#include "manager/state/manager.h"

/* Declares @manifest under its first @authority_count authorities. */
int declare(struct provlink *link, const struct manifest *manifest, size_t authority_count);
int withdraw(struct provlink *link, const struct catalog_key *key);

#endif /* PROVLINK_MANAGER_POLICY_DECLARE_H */
