/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_REGISTRY_H
#define PROVLINK_BASE_REGISTRY_H

/**
 * DOC: Registries
 *
 * A registry finds objects by authority and scope. A scope is a uid, or
 * ``PROVLINK_SYSTEM_SCOPE``. Entries are embedded in their objects and borrow
 * their text, so adding one cannot fail. It is a balanced tree, so no choice of
 * names makes a search slow. The caller provides the lock.
 */

#include <linux/rbtree.h>

#include "base/text.h"

#define PROVLINK_SYSTEM_SCOPE INVALID_UID

struct provlink_registry_entry {
	struct rb_node rb;
	const char *text;
	kuid_t scope;
	u8 length;
	u8 index;	/* in its registration */
};

/* The entries of one object, one for each of its authorities. */
struct provlink_registration {
	struct provlink_registry_entry entries[PROVLINK_AUTHORITIES_MAX];
	unsigned int count;
};

/* @entry must have been added by provlink_register(). */
static inline struct provlink_registration *
provlink_registration_of(struct provlink_registry_entry *entry)
{
	return container_of(entry - entry->index, struct provlink_registration, entries[0]);
}

void provlink_registry_add(struct rb_root *registry, struct provlink_registry_entry *entry,
			   struct provlink_span name, kuid_t scope);
struct provlink_registry_entry *provlink_registry_find(const struct rb_root *registry,
						       struct provlink_span name, kuid_t scope);
struct provlink_registry_entry *provlink_registry_find_any(const struct rb_root *registry,
							   struct provlink_span name);
struct provlink_registry_entry *provlink_registry_next(const struct provlink_registry_entry *entry);

void provlink_register_one(struct rb_root *registry, struct provlink_registration *registration,
			   struct provlink_span name, kuid_t scope);
int provlink_register(struct rb_root *registry, struct provlink_registration *registration,
		      const struct provlink_authorities *authorities, kuid_t scope);
void provlink_unregister(struct rb_root *registry, struct provlink_registration *registration);

#endif /* PROVLINK_BASE_REGISTRY_H */
