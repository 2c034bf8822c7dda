/* SPDX-License-Identifier: MIT */
/*
 * A copy of the manifests in force. The driver keeps declarations, but not their
 * commands, so this lets a restarted manager go on with one whose file has
 * gained a mistake meanwhile.
 */
#ifndef PROVLINK_MANAGER_STATE_SAVED_H
#define PROVLINK_MANAGER_STATE_SAVED_H

#include "manifest/manifest.h"

#define SAVED_PATH	"/run/provlinkd.manifests"

/* Replaces the copy with @set. On failure it removes the copy and returns a negative errno. */
int saved_write(const struct manifest_set *set);

/*
 * Returns the saved manifests that @wanted accepts, as a set for the caller to free.
 * Returns NULL if there is no usable copy. This may wait for the user database.
 */
struct manifest_set *saved_read(bool (*wanted)(const struct manifest *manifest, void *data),
				void *data, const struct manifest_reporter *reporter);

#endif /* PROVLINK_MANAGER_STATE_SAVED_H */
