// SPDX-License-Identifier: MIT
/* Converting a manifest to the driver's declaration. */
#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "manager/policy/declare.h"

/* The limits of a manifest are within the driver's limits. */
static_assert(MANIFEST_MAX_AUTHORITIES <= PROVLINK_AUTHORITIES_MAX, "authorities");
static_assert(MANIFEST_MAX_NAME <= PROVLINK_AUTHORITY_MAX, "an authority");
static_assert(MANIFEST_MAX_RULES <= PROVLINK_RULES_MAX, "rules");
static_assert(2 * MANIFEST_MAX_ENTRIES <= PROVLINK_PRINCIPALS_MAX, "principals");
static_assert(3 * MANIFEST_MAX_PREFIX <= PROVLINK_PATH_MAX, "a path");
static_assert(LABEL_MAX <= PROVLINK_LABEL_MAX, "a label");

struct rule_storage {
	char path[3 * MANIFEST_MAX_PREFIX + 1];
	struct provlink_principal principals[2 * MANIFEST_MAX_ENTRIES];
};

/* For the driver, the root path is the empty string, and '%' stays encoded. */
static void encode_path(char *path, const char *prefix)
{
	for (prefix += !strcmp(prefix, "/"); *prefix; prefix++) {
		if (*prefix == '%')
			path = stpcpy(path, "%25");
		else
			*path++ = *prefix;
	}
	*path = '\0';
}

static struct provlink_principal *add_principals(struct provlink_principal *next,
						 const struct manifest_list *list,
						 enum provlink_access access)
{
	if (list->everyone)
		*next++ = (struct provlink_principal) { PROVLINK_PRINCIPAL_EVERYONE, access, 0 };
	for (size_t i = 0; i < list->count; i++)
		*next++ = (struct provlink_principal) {
			list->entries[i].group ? PROVLINK_PRINCIPAL_GROUP : PROVLINK_PRINCIPAL_USER,
			access,
			list->entries[i].id,
		};
	return next;
}

static struct provlink_access_rule make_rule(const struct manifest_rule *rule,
					     struct rule_storage *storage)
{
	struct provlink_principal *end = storage->principals;

	encode_path(storage->path, rule->prefix);
	end = add_principals(end, &rule->read, PROVLINK_ACCESS_READ);
	end = add_principals(end, &rule->write, PROVLINK_ACCESS_WRITE);
	return (struct provlink_access_rule) {
		storage->path, storage->principals, end - storage->principals,
	};
}

static uint32_t scope_flag(enum manifest_scope scope)
{
	return scope == MANIFEST_SCOPE_USER ? PROVLINK_PROVIDER_USER_SCOPE : 0;
}

static uint32_t flags_of(const struct manifest *manifest)
{
	return scope_flag(manifest->scope) |
	       (manifest->enabled ? 0 : PROVLINK_PROVIDER_DISABLED) |
	       (manifest->exported ? PROVLINK_PROVIDER_EXPORTED : 0) |
	       (manifest->persistent ? PROVLINK_PROVIDER_PERSISTENT : 0) |
	       (manifest->resident ? PROVLINK_PROVIDER_RESIDENT : 0) |
	       (manifest->multiprocess ? PROVLINK_PROVIDER_MULTIPROCESS : 0) |
	       (manifest->kill_waiters ? PROVLINK_PROVIDER_KILL_WAITERS : 0);
}

int declaration_update(struct provlink *link, const struct manifest *manifest,
		       size_t authority_count)
{
	char authorities[AUTHORITIES_TEXT_MAX], label[LABEL_MAX];
	struct provlink_access_rule rules[MANIFEST_MAX_RULES];
	const struct provlink_declaration declaration = {
		.authorities = authorities,
		.label = label,
		.flags = flags_of(manifest),
		.uid = manifest->uid,
		.rules = rules,
		.nr_rules = manifest->rule_count,
		.publish_timeout_ns = manifest->publish_timeout_ms * NSEC_PER_MSEC,
		.wait_timeout_ns = manifest->wait_timeout_ms * NSEC_PER_MSEC,
		.lockout_ns = manifest->failure_timeout_ms * NSEC_PER_MSEC,
		.not_responding_ns = manifest->not_responding_timeout_ms * NSEC_PER_MSEC,
	};
	struct rule_storage *storage = malloc(manifest->rule_count * sizeof(*storage));
	int err;

	if (!storage)
		return -ENOMEM;
	catalog_join_authorities(authorities, manifest, authority_count);
	for (size_t i = 0; i < manifest->rule_count; i++)
		rules[i] = make_rule(&manifest->rules[i], &storage[i]);
	catalog_label(manifest, label);

	err = provlink_manager_declare(link, &declaration);
	free(storage);
	return err;
}

int declaration_withdraw(struct provlink *link, const struct catalog_key *key)
{
	char authority[PROVLINK_AUTHORITY_MAX + 1];

	snprintf(authority, sizeof(authority), "%.*s", catalog_key_length(key), key->authority);
	return provlink_manager_withdraw(link, authority, scope_flag(key->scope));
}
