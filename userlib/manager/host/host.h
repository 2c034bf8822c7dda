/* SPDX-License-Identifier: MIT */
/* A process that this manager or an earlier one started, until it is gone. */
#ifndef PROVLINK_MANAGER_HOST_HOST_H
#define PROVLINK_MANAGER_HOST_HOST_H

#include "manager/state/manager.h"

struct host {
	LIST_ENTRY(host) link;
	struct manager *manager;
	char label[LABEL_MAX];
	uid_t uid;
	pid_t pid;			/* also its session's and its process group's */
	struct manifest *manifest;	/* the last one known of any provider, or NULL */
	sd_event_source *exit;
	bool exited;
	bool reaped;

	/* These last until exec. The launches fail if the channel reports an error. */
	sd_event_source *channel;
	uint64_t *launches;
	size_t launch_count;

	/* The last review found the following. */
	const struct provlink_host_entry *entry;	/* only during the review */
	uint64_t id;			/* 0 before the first */
	bool serving;			/* it has a provider that has not ended */
	bool empty;			/* it has none, not even with a call in flight */
	bool publish_timed_out;		/* the driver has killed it for not publishing */
	uint64_t unused_since;		/* 0 while it has a connection */
	uint32_t oom_restore_timeout_ms;

	uint64_t publish_deadline;	/* for one that is empty and has never published */
	uint64_t kill_at;		/* not 0 once it is being ended */
	bool killed;

	struct {
		int own;		/* what it had before it was lowered; else 0 */
		int lowered;
		int wanted;
		uint64_t restore_at;
	} oom;
};

/*
 * Adds a host to the manager's list. The caller sets its pid, and then watches or
 * frees it. Returns NULL without memory.
 */
struct host *host_new(struct manager *manager, const char *label, uid_t uid);

/* Asks for a review when the host's process exits. Returns 0 or a negative errno. */
int host_watch(struct host *host);

/* Takes @host off the list and frees it. Its process is left as it is. */
void host_free(struct host *host);

/* Closes the channel to the child, and forgets the launches that depended on its exec. */
void host_close_channel(struct host *host);

/* Gives @host its own reference to @manifest, in place of any other. */
void host_set_manifest(struct host *host, struct manifest *manifest);

/* Returns the host that providers with this label and user share, or NULL. */
struct host *host_find(const struct manager *manager, const char *label, uid_t uid);

/* Returns the host whose first process is @task, or NULL. */
struct host *host_find_task(const struct manager *manager, const struct provlink_task *task);

/* Signals @host to end, unless it has been given a provider since the review. */
void host_stop(struct host *host, const char *why);

/* Kills @host when its time to stop is up, and frees it when no process of it is left. */
void host_advance_stop(struct host *host, uint64_t now);

#endif /* PROVLINK_MANAGER_HOST_HOST_H */
