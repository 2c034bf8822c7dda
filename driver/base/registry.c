// SPDX-License-Identifier: GPL-2.0-only
/* A tree of authorities. No function here locks, sleeps or allocates. */

#include "base/registry.h"

struct registry_key {
	struct provlink_span name;
	kuid_t scope;
};

static struct provlink_registry_entry *entry_of(const struct rb_node *rb)
{
	return rb_entry_safe(rb, struct provlink_registry_entry, rb);
}

static struct registry_key key_of(const struct provlink_registry_entry *entry)
{
	return (struct registry_key) { { entry->text, entry->length }, entry->scope };
}

static int compare_names(const void *wanted, const struct rb_node *rb)
{
	const struct registry_key *key = wanted;

	return provlink_span_compare(key->name, key_of(entry_of(rb)).name);
}

/* Entries are ordered by name first, so that all scopes of a name are neighbours. */
static int compare_keys(const void *wanted, const struct rb_node *rb)
{
	const struct registry_key *key = wanted;
	int order = compare_names(key, rb);

	if (order || uid_eq(key->scope, entry_of(rb)->scope))
		return order;
	return uid_lt(key->scope, entry_of(rb)->scope) ? -1 : 1;
}

static bool entry_less(struct rb_node *a, const struct rb_node *b)
{
	struct registry_key key = key_of(entry_of(a));

	return compare_keys(&key, b) < 0;
}

/* Adds @entry, which borrows the text of @name. Several entries may have one name and scope. */
void provlink_registry_add(struct rb_root *registry, struct provlink_registry_entry *entry,
			   struct provlink_span name, kuid_t scope)
{
	entry->text = name.text;
	entry->length = name.length;
	entry->scope = scope;
	rb_add(&entry->rb, registry, entry_less);
}

/* Returns the first entry with this name and scope, or NULL. */
struct provlink_registry_entry *provlink_registry_find(const struct rb_root *registry,
						       struct provlink_span name, kuid_t scope)
{
	struct registry_key key = { name, scope };

	return entry_of(rb_find_first(&key, registry, compare_keys));
}

/* Returns the first entry with this name in any scope, or NULL. */
struct provlink_registry_entry *provlink_registry_find_any(const struct rb_root *registry,
							   struct provlink_span name)
{
	struct registry_key key = { .name = name };

	return entry_of(rb_find_first(&key, registry, compare_names));
}

/* Returns the next entry with the same name, in this scope or a later one, or NULL. */
struct provlink_registry_entry *provlink_registry_next(const struct provlink_registry_entry *entry)
{
	struct registry_key key = key_of(entry);
	struct rb_node *next = rb_next(&entry->rb);

	return next && !compare_names(&key, next) ? entry_of(next) : NULL;
}

/* Adds one more authority to @registration. The text must outlive the registration. */
void provlink_register_one(struct rb_root *registry, struct provlink_registration *registration,
			   struct provlink_span name, kuid_t scope)
{
	struct provlink_registry_entry *entry = &registration->entries[registration->count];

	entry->index = registration->count++;
	provlink_registry_add(registry, entry, name, scope);
}

/*
 * Adds all of @authorities, or returns -EEXIST and adds none. They must outlive the
 * registration.
 */
int provlink_register(struct rb_root *registry, struct provlink_registration *registration,
		      const struct provlink_authorities *authorities, kuid_t scope)
{
	unsigned int i;

	for (i = 0; i < authorities->count; i++)
		if (provlink_registry_find(registry, provlink_authority(authorities, i), scope))
			return -EEXIST;

	registration->count = 0;
	for (i = 0; i < authorities->count; i++)
		provlink_register_one(registry, registration, provlink_authority(authorities, i),
				      scope);
	return 0;
}

/* Removes the entries of a registration. Does nothing if it has none. */
void provlink_unregister(struct rb_root *registry, struct provlink_registration *registration)
{
	while (registration->count)
		rb_erase(&registration->entries[--registration->count].rb, registry);
}
