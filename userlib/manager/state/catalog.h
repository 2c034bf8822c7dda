/* SPDX-License-Identifier: MIT */
/* The manifests in force, found by the names that the driver uses for them. */
#ifndef PROVLINK_MANAGER_STATE_CATALOG_H
#define PROVLINK_MANAGER_STATE_CATALOG_H

#include <provlink.h>

#include "manifest/manifest.h"

#define CATALOG_NAME_MAX	(sizeof("4294967295@") + MANIFEST_MAX_NAME)
#define AUTHORITIES_TEXT_MAX	(MANIFEST_MAX_AUTHORITIES * (MANIFEST_MAX_NAME + 1))
#define LABEL_MAX		(sizeof("system provider ") + MANIFEST_MAX_NAME)

/* A key names a declaration. */
struct catalog_key {
	enum manifest_scope scope;
	const char *authority;		/* the first; it ends at a NUL or a ';' */
};

struct catalog {
	struct manifest_set *set;	/* NULL before the first load */
	struct manifest **by_key;
};

/* These return a key that borrows its authority from the argument. */
struct catalog_key catalog_key(uint32_t provider_flags, const char *authorities);
struct catalog_key catalog_key_of_entry(const struct provlink_provider_entry *provider);
struct catalog_key catalog_key_of(const struct manifest *manifest);

/* Returns the length of the key's authority. */
int catalog_key_length(const struct catalog_key *key);

/* Compares two keys, as qsort() and bsearch() expect. */
int catalog_compare_keys(const void *left, const void *right);

/* Writes the name of the instance of user @uid: "notes", or "1001@notes" in user scope. */
void catalog_name(struct catalog_key key, uid_t uid, char name[CATALOG_NAME_MAX]);

/* Puts @set in force, and takes it over. On -ENOMEM it frees @set and changes nothing. */
int catalog_replace(struct catalog *catalog, struct manifest_set *set);

/* Frees all that @catalog holds, and leaves it empty. */
void catalog_clear(struct catalog *catalog);

/* Returns the manifest for @key, or NULL. It is borrowed until the catalog is replaced. */
struct manifest *catalog_find(const struct catalog *catalog, struct catalog_key key);

/* Writes the first @count authorities of @manifest as "a;b". Returns the end of that string. */
char *catalog_join_authorities(char *text, const struct manifest *manifest, size_t count);

/* Writes the label of the host of @manifest. Manifests with one label share a host. */
void catalog_label(const struct manifest *manifest, char label[LABEL_MAX]);

/* Returns a manifest whose host has this @label, or NULL. It is borrowed, too. */
struct manifest *catalog_find_label(const struct catalog *catalog, const char *label);

/*
 * Returns the value of MANAGER_AUTHORITIES_VARIABLE for a launch of @manifest. The caller
 * frees it. Returns NULL without memory.
 */
char *catalog_host_authorities(const struct catalog *catalog, const struct manifest *manifest);

/* Returns the name that the log uses for a host, as a pointer into its @label. */
const char *catalog_label_name(const char *label);

#endif /* PROVLINK_MANAGER_STATE_CATALOG_H */
