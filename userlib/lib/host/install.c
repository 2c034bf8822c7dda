// SPDX-License-Identifier: MIT
/* Registered code, and setting it up on demand. */
#include <stdlib.h>
#include <string.h>

#include "common/authority.h"
#include "lib/base/device.h"
#include "lib/host/install.h"
#include "lib/host/provider.h"

/* Each thread has one, so that others can look for a cycle of waits. */
struct installer {
	const struct registration *awaited;
};

struct registration {
	struct registration *next;
	struct provlink_provider_info info;
	const struct installer *installer;	/* who is setting it up now */
	uint64_t installed_at;
	struct provlink_provider *copy;
	char authorities[];
};

static __thread struct installer this_thread;

static struct registration *find_by_authority(const struct provlink *link, const char *authority, size_t length)
{
	for (struct registration *each = link->registrations; each; each = each->next)
		if (authorities_contain(each->authorities, authority, length))
			return each;
	return NULL;
}

static struct registration *find_any(const struct provlink *link, const char *authorities)
{
	struct registration *found = NULL;

	for (const char *at = authorities; at && !found; at = next_authority(at))
		found = find_by_authority(link, at, strcspn(at, ";"));
	return found;
}

struct registration *registration_find(const struct provlink *link,
				       const struct provlink_name *name)
{
	return find_by_authority(link, (const char *)(uintptr_t)name->data, name->length);
}

/* This check is made early, since the driver sees the names only when they are needed. */
static int check_authorities(const char *authorities)
{
	unsigned int count = 0;

	for (const char *at = authorities; at; at = next_authority(at)) {
		size_t length = strspn(at, AUTHORITY_CHARACTERS);

		if (!length || length != strcspn(at, ";"))
			return -EINVAL;
		if (length > PROVLINK_AUTHORITY_MAX || ++count > PROVLINK_AUTHORITIES_MAX)
			return -EMSGSIZE;
	}
	return 0;
}

int provlink_register(struct provlink *link, const struct provlink_provider_info *info)
{
	int ret = link_check(link) ?: provider_check_info(info);
	struct registration *registration;
	size_t size;

	ret = ret ?: check_authorities(info->authorities);
	if (ret)
		return ret;
	size = strlen(info->authorities) + 1;
	registration = calloc(1, sizeof(*registration) + size);
	if (!registration)
		return -ENOMEM;
	registration->info = *info;
	registration->info.authorities = memcpy(registration->authorities, info->authorities, size);

	link_lock();
	ret = find_any(link, info->authorities) ? -EEXIST :
	      device_configure(link->fd, PROVLINK_HANDLE_INSTALLER, true);
	if (!ret) {
		registration->next = link->registrations;
		link->registrations = registration;
		link->hosts = true;
		link->has_hooks = true;
	}
	link_unlock();
	if (ret)
		free(registration);
	return ret;
}

static bool waits_for_this_thread(const struct registration *registration)
{
	while (registration && registration->installer) {
		if (registration->installer == &this_thread)
			return true;
		registration = registration->installer->awaited;
	}
	return false;
}

/* One thread at a time sets a provider up. A hook may need another provider, or its own. */
static int begin_install(struct provlink *link, struct registration *registration)
{
	while (registration->installer) {
		if (waits_for_this_thread(registration))
			return -EDEADLK;
		this_thread.awaited = registration;
		link_wait(link);
		this_thread.awaited = NULL;
	}
	registration->installer = &this_thread;
	return 0;
}

static void end_install(struct provlink *link, struct registration *registration)
{
	registration->installer = NULL;
	condition_broadcast(&link->changed);
}

static void fail_launch(struct provlink *link, const struct registration *registration,
		    uint64_t launch, int error)
{
	size_t length = strcspn(registration->authorities, ";");
	char first[PROVLINK_AUTHORITY_MAX + 1];

	*(char *)mempcpy(first, registration->authorities, length) = '\0';
	device_fail(link->fd, launch, first, error, NULL);
}

int registration_install(struct provlink *link, struct registration *registration,
			 uint64_t launch, uint64_t installs)
{
	int ret = begin_install(link, registration);

	if (ret)
		return ret;
	if (registration->installed_at <= installs) {
		link_unlock();
		ret = provlink_publish_all(link, &registration->info, 1, NULL);
		link_lock();
		if (ret)
			fail_launch(link, registration, launch, ret);
		else
			registration->installed_at = ++link->installs;
	}
	end_install(link, registration);
	return ret;
}

int registration_copy(struct provlink *link, struct registration *registration,
		      struct provlink_provider **copy)
{
	int ret = begin_install(link, registration);

	if (ret)
		return ret;
	if (!registration->copy) {
		struct provlink_provider *made = NULL;

		link_unlock();
		ret = provider_set_up(link, &registration->info, &made);
		link_lock();
		if (made)
			made->is_copy = true;
		registration->copy = made;
	}
	*copy = registration->copy;
	end_install(link, registration);
	return ret;
}

void registrations_handle_event(struct provlink *link, const char *authorities, uint64_t launch,
			   uint64_t installs)
{
	struct registration *registration = find_any(link, authorities);

	if (registration)
		registration_install(link, registration, launch, installs);
	else
		device_fail(link->fd, launch, NULL, -EOPNOTSUPP,
			    "the program has registered no code for it");
}

void registrations_destroy(struct provlink *link)
{
	while (link->registrations) {
		struct registration *registration = link->registrations;

		link->registrations = registration->next;
		free(registration);
	}
}
