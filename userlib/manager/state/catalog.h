/* SPDX-License-Identifier: MIT */
/* The manifests in force, found by the names that the driver uses for them. */
#ifndef PROVLINK_MANAGER_STATE_CATALOG_H
#define PROVLINK_MANAGER_STATE_CATALOG_H

#include <provlink.h>

#include "manifest/manifest.h"

#define CATALOG_NAME_MAX	(sizeof("4294967295@") + MANIFEST_MAX_NAME)
#define LABEL_MAX		(sizeof("system provider ") + MANIFEST_MAX_NAME)

/* Names a declaration. */
struct catalog_key {
	enum manifest_scope scope;
	const char *authority;		/* the first; it ends at a NUL or a ';' */
};

struct catalog {
	struct manifest_set *set;	/* NULL before the first load */
	struct manifest **by_key;
};

/* @flags are the provider's, and @authorities as "a;b". */
struct catalog_key catalog_key(uint32_t flags, const char *authorities);
struct catalog_key catalog_key_in(const struct provlink_provider_entry *provider);
struct catalog_key catalog_key_of(const struct manifest *manifest);
int catalog_key_length(const struct catalog_key *key);
int catalog_compare_keys(const void *left, const void *right);

/* What the instance of user @uid is called: "notes", or "1001@notes" in user scope. */
void catalog_name(struct catalog_key key, uid_t uid, char name[CATALOG_NAME_MAX]);

/* Takes over @set, also when it fails, which changes nothing. */
int catalog_replace(struct catalog *catalog, struct manifest_set *set);
void catalog_clear(struct catalog *catalog);
struct manifest *catalog_find(const struct catalog *catalog, struct catalog_key key);

/* Manifests with one label share a host, whose name in the log is its last word. */
void catalog_label(const struct manifest *manifest, char label[LABEL_MAX]);
const char *catalog_label_name(const char *label);

#endif /* PROVLINK_MANAGER_STATE_CATALOG_H */
