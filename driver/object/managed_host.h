/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_MANAGED_HOST_H
#define PROVLINK_OBJECT_MANAGED_HOST_H

/**
 * DOC: The manager and its hosts
 *
 * One handle at a time is the manager's. A *managed host* is a process that a
 * manager started, together with its session. It has the providers that were
 * assigned to it or published from it. Managed hosts outlive managers, and are
 * forgotten once their process has been reaped.
 *
 * The topology lock guards all of this, and every function but the allocation needs it.
 */

#include "object/handle.h"
#include "object/service.h"

struct provlink_managed_host {
	struct provlink_node node;		/* the id of its process */
	struct provlink_process *process;
	struct provlink_process *publisher;	/* the last one in its session */
	struct provlink_declaration *declaration;
	kuid_t uid;
	u64 cookie;
	u32 flags;				/* enum provlink_host_flags */
	struct rb_root providers;
	unsigned long additions;		/* to those */
	struct list_head launches;		/* those that are assigned to it */
	struct list_head waits;			/* of its threads, for launches */
};

extern struct provlink_handle *provlink_manager;
extern struct rb_root provlink_managed_hosts;

/* Makes @handle the manager's, or with NULL leaves the role free. */
void provlink_manager_set(struct provlink_handle *handle);

/* Tells the manager, if there is one, that one of its hosts has changed. */
void provlink_manager_notify(void);

/* Does that if there is a @host. */
static inline void provlink_managed_host_changed(const struct provlink_managed_host *host)
{
	if (host)
		provlink_manager_notify();
}

/* Tells whether it is still starting up, for a persistent provider. */
static inline bool provlink_managed_host_is_spared(const struct provlink_managed_host *host)
{
	return !(host->flags & PROVLINK_HOST_STARTED) &&
	       host->declaration->flags & PROVLINK_PROVIDER_PERSISTENT;
}

/* Returns a new host or NULL, and may sleep. Free it with kfree() unless it has begun. */
struct provlink_managed_host *provlink_managed_host_alloc(void);

/* Makes @host stand for @process, which the manager has started for @service. */
void provlink_managed_host_begin(struct provlink_managed_host *host,
				 struct provlink_process *process,
				 const struct provlink_service *service);

/* Returns the host with @id, or NULL. */
struct provlink_managed_host *provlink_managed_host_find(u64 id);

/* Returns the host that the current process is, or whose session it is in, or NULL. */
struct provlink_managed_host *provlink_managed_host_of_caller(const struct provlink_handle *handle);

/* Notes that @publisher, in the host's session, has published a provider. */
void provlink_managed_host_published(struct provlink_managed_host *host,
				     struct provlink_process *publisher);

/* Frees the host and returns true, if its process is reaped and it has no provider. */
bool provlink_managed_host_free_if_gone(struct provlink_managed_host *host);

/* Frees every host at unloading. */
void provlink_managed_hosts_exit(void);

#endif /* PROVLINK_OBJECT_MANAGED_HOST_H */
