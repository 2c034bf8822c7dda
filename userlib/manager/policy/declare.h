/* SPDX-License-Identifier: MIT */
/* Putting a manifest into the driver's terms. */
#ifndef PROVLINKD_DECLARE_H
#define PROVLINKD_DECLARE_H

#include "manager.h"

/* Declares @manifest under its first @authority_count authorities. */
int declare(struct provlink *link, const struct manifest *manifest, size_t authority_count);
int withdraw(struct provlink *link, const struct catalog_key *key);

#endif /* PROVLINKD_DECLARE_H */
