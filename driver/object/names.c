// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched.h>
#include <linux/slab.h>

#include "base/core.h"
#include "object/names.h"

static struct rb_root taken;

struct provlink_names *provlink_names_alloc(void)
{
	struct provlink_names *names = kzalloc(sizeof(*names), GFP_KERNEL_ACCOUNT);

	if (names)
		names->reserved_by = current;
	return names;
}

void provlink_names_add(struct provlink_names *names, struct provlink_span name, kuid_t scope)
{
	provlink_assert_locked();
	provlink_register_one(&taken, &names->registration, name, scope);
}

void provlink_names_clear(struct provlink_names *names)
{
	provlink_assert_locked();
	provlink_unregister(&taken, &names->registration);
}

void provlink_names_free(struct provlink_names *names)
{
	provlink_names_clear(names);
	kfree(names);
}

static struct provlink_names *names_of(struct provlink_registry_entry *entry)
{
	provlink_assert_locked();
	if (!entry)
		return NULL;
	return container_of(provlink_registration_of(entry), struct provlink_names, registration);
}

struct provlink_names *provlink_names_find(struct provlink_span name, kuid_t scope)
{
	return names_of(provlink_registry_find(&taken, name, scope));
}

struct provlink_names *provlink_names_next(struct provlink_span name,
					   struct provlink_registry_entry **cursor)
{
	*cursor = *cursor ? provlink_registry_next(*cursor) :
			    provlink_registry_find_any(&taken, name);
	return names_of(*cursor);
}
