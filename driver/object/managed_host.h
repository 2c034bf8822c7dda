/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_MANAGED_HOST_H
#define PROVLINK_OBJECT_MANAGED_HOST_H

/**
 * DOC: The manager and its hosts
 *
 * One handle at a time is the manager's. A *launcher* is a process that a
 * manager started, together with its session, and lists the providers that were
 * assigned to it or published from it. Launchers outlive managers, and are
 * forgotten once their process has been reaped. The topology lock guards them.
 */

#include "object/provider.h"

struct provlink_launcher {
	struct provlink_node node;		/* the id of its process */
	struct provlink_process *process;
	struct provlink_process *publisher;	/* the last one in its session */
	struct provlink_declaration *declaration;
	kuid_t uid;
	u64 cookie;
	u32 flags;				/* enum provlink_host_flags */
	struct list_head providers;
	struct list_head waits;			/* of its threads, for launches */
	struct list_head dead_link;
};

extern struct provlink_handle *provlink_manager;
extern struct rb_root provlink_launchers;

void provlink_manager_set(struct provlink_handle *handle);
void provlink_manager_notify(void);
int provlink_lock_manager(const struct provlink_handle *handle);

struct provlink_launcher *provlink_launcher_alloc(void);
void provlink_launcher_begin(struct provlink_launcher *launcher, struct provlink_process *process,
			     const struct provlink_service *service);
void provlink_launcher_died(struct provlink_launcher *launcher);
struct provlink_launcher *provlink_launcher_find(u64 id);
struct provlink_launcher *provlink_launcher_of_caller(const struct provlink_handle *handle);
void provlink_launcher_add(struct provlink_launcher *launcher, struct provlink_provider *provider);
void provlink_launcher_remove(struct provlink_provider *provider);
void provlink_launcher_published(struct provlink_launcher *launcher,
				 struct provlink_process *publisher);
unsigned int provlink_launcher_load(const struct provlink_launcher *launcher);
void provlink_launchers_prune(void);
void provlink_launchers_exit(void);

static inline void provlink_launcher_changed(const struct provlink_launcher *launcher)
{
	if (launcher)
		provlink_manager_notify();
}

#endif /* PROVLINK_OBJECT_MANAGED_HOST_H */
