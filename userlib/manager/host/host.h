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

	/* Until exec: the channel to the child, and the launches that rest on it. */
	sd_event_source *channel;
	uint64_t *launches;
	size_t launch_count;

	/* As the last review found it. */
	const struct provlink_host_entry *entry;	/* only during the review */
	uint64_t id;			/* 0 before the first */
	bool serves;			/* it has a provider that has not ended */
	bool empty;			/* it has none, not even with a call in flight */
	bool overdue;			/* the driver has killed it for not publishing */
	uint64_t unused_since;		/* 0 while it has a connection */
	uint32_t oom_restore_timeout_ms;

	uint64_t grace_until;		/* for one that is empty and has never published */
	uint64_t kill_at;		/* not 0 once it is being ended */
	bool killed;

	struct {
		int own;		/* what it had before it was lowered; else 0 */
		int lowered;
		int wanted;
		uint64_t restore_at;
	} oom;
};

/* The caller sets its pid, and then watches or frees it. */
struct host *host_new(struct manager *manager, const char *label, uid_t uid);
int host_watch(struct host *host);
void host_free(struct host *host);
void host_close_channel(struct host *host);
void host_set_manifest(struct host *host, struct manifest *manifest);

struct host *host_find(const struct manager *manager, const char *label, uid_t uid);
struct host *host_find_task(const struct manager *manager, const struct provlink_task *task);

/* Asks it to end, unless it has been given a provider meanwhile. */
void host_end(struct host *host, const char *why);

/* Kills it when its time is up, and frees it when nothing of it is left. */
void host_settle(struct host *host, uint64_t now);

#endif /* PROVLINK_MANAGER_HOST_HOST_H */
