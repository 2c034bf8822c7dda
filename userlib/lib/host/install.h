/* SPDX-License-Identifier: MIT */
/*
 * Registered code: providers that are set up when somebody needs them. These need
 * the lock, and drop it while a provider is being set up.
 */
#ifndef PROVLINK_LIB_HOST_INSTALL_H
#define PROVLINK_LIB_HOST_INSTALL_H

#include <provlink/provider.h>

#include "lib/base/handle.h"

/* Returns the registration that has this authority, or NULL. It lasts as long as the handle. */
struct registration *registration_find(const struct provlink *link,
				       const struct provlink_name *name);

/*
 * Publishes the provider, or gives its launch up. @launch may be zero. @installs
 * is the handle's count from before the driver asked: if the provider has been
 * installed since, the request has been met.
 */
int registration_install(struct provlink *link, struct registration *registration,
			 uint64_t launch, uint64_t installs);

/* Gets the process's own copy of a multiprocess provider. The handle owns the copy. */
int registration_copy(struct provlink *link, struct registration *registration,
		      struct provlink_provider **copy);

/* Answers PROVLINK_EVENT_INSTALL. @installs is as for registration_install(). */
void registrations_handle_event(struct provlink *link, const char *authorities, uint64_t launch,
			   uint64_t installs);

/* Frees every registration, once the handle is closed. It needs no lock. */
void registrations_destroy(struct provlink *link);

#endif /* PROVLINK_LIB_HOST_INSTALL_H */
