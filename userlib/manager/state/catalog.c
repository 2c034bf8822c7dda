// SPDX-License-Identifier: MIT
/* Finding manifests by key, and naming their providers and hosts. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "manager/state/catalog.h"

/* execve() refuses a variable of more than 128 KiB. */
#define VARIABLE_MAX	(1 << 16)

struct catalog_key catalog_key(uint32_t provider_flags, const char *authorities)
{
	bool user = provider_flags & PROVLINK_PROVIDER_USER_SCOPE;

	return (struct catalog_key) {
		user ? MANIFEST_SCOPE_USER : MANIFEST_SCOPE_SYSTEM, authorities,
	};
}

struct catalog_key catalog_key_of_entry(const struct provlink_provider_entry *provider)
{
	return catalog_key(provider->flags,
			   provlink_entry_text(&provider->head, provider->authorities_at));
}

struct catalog_key catalog_key_of(const struct manifest *manifest)
{
	return (struct catalog_key) { manifest->scope, manifest->authorities[0] };
}

int catalog_key_length(const struct catalog_key *key)
{
	return (int)(strchrnul(key->authority, ';') - key->authority);
}

int catalog_compare_keys(const void *left, const void *right)
{
	const struct catalog_key *a = left, *b = right;
	int length = catalog_key_length(a);
	int longer = length - catalog_key_length(b);

	if (a->scope != b->scope)
		return (int)a->scope - (int)b->scope;
	return longer ? longer : memcmp(a->authority, b->authority, length);
}

void catalog_name(struct catalog_key key, uid_t uid, char name[CATALOG_NAME_MAX])
{
	int at = 0;

	if (key.scope == MANIFEST_SCOPE_USER)
		at = snprintf(name, CATALOG_NAME_MAX, "%u@", uid);
	snprintf(name + at, CATALOG_NAME_MAX - at, "%.*s", catalog_key_length(&key), key.authority);
}

static int compare_to_manifest(const void *key, const void *element)
{
	const struct catalog_key other = catalog_key_of(*(struct manifest *const *)element);

	return catalog_compare_keys(key, &other);
}

static int compare_manifests(const void *left, const void *right)
{
	const struct catalog_key key = catalog_key_of(*(struct manifest *const *)left);

	return compare_to_manifest(&key, right);
}

int catalog_replace(struct catalog *catalog, struct manifest_set *set)
{
	struct manifest **by_key = calloc(set->count + 1, sizeof(*by_key));

	if (!by_key) {
		manifest_set_free(set);
		return -ENOMEM;
	}
	for (size_t i = 0; i < set->count; i++)
		by_key[i] = set->manifests[i];
	qsort(by_key, set->count, sizeof(*by_key), compare_manifests);
	catalog_clear(catalog);
	*catalog = (struct catalog) { set, by_key };
	return 0;
}

void catalog_clear(struct catalog *catalog)
{
	manifest_set_free(catalog->set);
	free(catalog->by_key);
	*catalog = (struct catalog) { 0 };
}

struct manifest *catalog_find(const struct catalog *catalog, struct catalog_key key)
{
	struct manifest **found = bsearch(&key, catalog->by_key, catalog->set->count,
					  sizeof(*found), compare_to_manifest);

	return found ? *found : NULL;
}

/* The driver keeps labels across an upgrade of the manager, so their form is fixed. */
void catalog_label(const struct manifest *manifest, char label[LABEL_MAX])
{
	snprintf(label, LABEL_MAX, "%s %s %s",
		 manifest->scope == MANIFEST_SCOPE_USER ? "user" : "system",
		 manifest->process ? "process" : "provider",
		 manifest->process ? manifest->process : manifest->authorities[0]);
}

struct manifest *catalog_find_label(const struct catalog *catalog, const char *label)
{
	for (size_t i = 0; i < catalog->set->count; i++) {
		char other[LABEL_MAX];

		catalog_label(catalog->set->manifests[i], other);
		if (!strcmp(other, label))
			return catalog->set->manifests[i];
	}
	return NULL;
}

char *catalog_join_authorities(char *text, const struct manifest *manifest, size_t count)
{
	text = stpcpy(text, manifest->authorities[0]);
	for (size_t i = 1; i < count; i++)
		text = stpcpy(stpcpy(text, ";"), manifest->authorities[i]);
	return text;
}

char *catalog_host_authorities(const struct catalog *catalog, const struct manifest *manifest)
{
	char *text = malloc(manifest->process ? VARIABLE_MAX : AUTHORITIES_TEXT_MAX), *end;

	if (!text)
		return NULL;
	end = catalog_join_authorities(text, manifest, manifest->authority_count);
	for (size_t i = 0; manifest->process && i < catalog->set->count; i++) {
		const struct manifest *other = catalog->set->manifests[i];

		if (end - text >= VARIABLE_MAX - AUTHORITIES_TEXT_MAX)
			break;
		if (other != manifest && other->enabled && other->process &&
		    !strcmp(other->process, manifest->process))
			end = catalog_join_authorities(stpcpy(end, " "), other,
						       other->authority_count);
	}
	return text;
}

const char *catalog_label_name(const char *label)
{
	const char *space = strrchr(label, ' ');

	return space ? space + 1 : label;
}
