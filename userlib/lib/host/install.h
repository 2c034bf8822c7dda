/* SPDX-License-Identifier: MIT */
/*
 * Registered code: providers that are set up when somebody needs them. These need
 * the lock, and drop it while a provider is being set up.
 */
#ifndef PROVLINK_LIB_HOST_INSTALL_H
#define PROVLINK_LIB_HOST_INSTALL_H

#include <provlink/provider.h>

#include "lib/base/handle.h"

struct registration *registration_find(const struct provlink *link,
				       const struct provlink_name *name);

/*
 * Publishes the provider, or gives its launch up. @launch may be zero. @installs
 * is the handle's count from before the driver asked: if the provider has been
 * installed since, the request has been met.
 */
int registration_install(struct provlink *link, struct registration *registration,
			 uint64_t launch, uint64_t installs);

/* Gets the process's own copy of a multiprocess provider. */
int registration_copy(struct provlink *link, struct registration *registration,
		      struct provlink_provider **copy);

/* Answers PROVLINK_EVENT_INSTALL. */
void registrations_install(struct provlink *link, const char *authorities, uint64_t launch,
			   uint64_t installs);

void registrations_destroy(struct provlink *link);

#endif /* PROVLINK_LIB_HOST_INSTALL_H */
