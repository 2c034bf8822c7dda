/* SPDX-License-Identifier: MIT */
/*
 * A copy of the manifests in force. The driver keeps declarations, but not their
 * commands, so this lets a restarted manager go on with one whose file has been
 * spoilt meanwhile.
 */
#ifndef PROVLINK_MANAGER_STATE_SAVED_H
#define PROVLINK_MANAGER_STATE_SAVED_H

#include "manifest/manifest.h"

#define SAVED_PATH	"/run/provlinkd.manifests"

int saved_write(const struct manifest_set *set);

/* Returns those that @wanted accepts, or NULL if there is no usable copy. */
struct manifest_set *saved_read(bool (*wanted)(const struct manifest *manifest, void *data),
				void *data);

#endif /* PROVLINK_MANAGER_STATE_SAVED_H */
