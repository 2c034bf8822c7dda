/* SPDX-License-Identifier: MIT */
/* A process that this manager or an earlier one started, until it is gone. */
#ifndef PROVLINK_MANAGER_HOST_HOST_H
#define PROVLINK_MANAGER_HOST_HOST_H

#include "manager/host/processes.h"
#include "manager/state/manager.h"

/* This is what a process other than the host's first had when the loan last changed. */
struct process_score {
	pid_t pid;
	int own;
	int current;
};

struct host {
	LIST_ENTRY(host) link;
	struct manager *manager;
	char label[LABEL_MAX];
	uid_t uid;
	pid_t pid;			/* also its session's and its process group's */
	struct manifest *manifest;	/* the last one known of any provider, or NULL */
	struct processes processes;
	sd_event_source *exit;		/* NULL if it was gone before it was adopted */
	bool exited;			/* this and @reaped are about its first process */
	bool reaped;

	/* These last until exec. The launches fail if the channel reports an error. */
	sd_event_source *channel;
	uint64_t *launches;
	size_t launch_count;

	/* The last review found the following. */
	const struct provlink_host_entry *entry;	/* only during the review */
	uint64_t id;			/* 0 before the first */
	bool serving;			/* it has a provider that has not ended */
	bool started;			/* it has published something */
	bool detached;			/* it still serves, but launches get a new host */
	bool alive_in_driver;		/* the driver has not handled its exit yet */
	bool empty;			/* it has none, not even with a call in flight */
	bool publish_timed_out;		/* the driver has killed it for not publishing */
	uint64_t unused_since;		/* 0 while it has a connection */
	uint32_t oom_restore_timeout_ms;

	bool published_own;		/* it has published a provider that it was started for */
	bool published_only_others;	/* while a launch waited for it */
	bool misnamed;			/* it has failed its launch by that */

	uint64_t publish_deadline;	/* for one that is empty and has never published */
	uint64_t kill_at;		/* not 0 once it is being ended */
	bool killed;
	uint64_t recheck_interval;	/* while processes outlast the first */

	struct {
		int own;		/* the first process's score if that is lowered; else 0 */
		int lowered;		/* what it was lowered to */
		int wanted_limit;	/* the score of its most important client */
		int limit;		/* the one that is in force */
		int limit_before;	/* the one before that */
		bool applied_since_start;
		uint64_t restore_at;
		struct process_score *others;
		size_t other_count;
	} oom;
};

/*
 * Adds a host to the manager's list. The caller sets its pid, and then watches or
 * frees it. Returns NULL without memory.
 */
struct host *host_new(struct manager *manager, const char *label, uid_t uid);

/* Asks for a review when the host's process exits. Returns 0 or a negative errno. */
int host_watch(struct host *host);

/* Notes that the host's first process has exited. */
void host_mark_exited(struct host *host);

/* Takes @host off the list and frees it. Its processes and its cgroup are left as they are. */
void host_free(struct host *host);

/* Stores the label and user of @host with its cgroup, for host_adopt_cgroup(). */
void host_label_cgroup(const struct host *host);

/*
 * Gives @cgroup to the host that its label names. If that host died while no manager ran,
 * adds it to the list, so that what it left running is killed.
 */
void host_adopt_cgroup(struct manager *manager, const char *cgroup);

/* Closes the channel to the child, and forgets the launches that depended on its exec. */
void host_close_channel(struct host *host);

/* Gives @host its own reference to @manifest, in place of any other. */
void host_set_manifest(struct host *host, struct manifest *manifest);

/* Returns the host that providers with this label and user share, or NULL. */
struct host *host_find(const struct manager *manager, const char *label, uid_t uid);

/* Returns the host whose first process is @task, or NULL. */
struct host *host_find_task(const struct manager *manager, const struct provlink_task *task);

#endif /* PROVLINK_MANAGER_HOST_HOST_H */
