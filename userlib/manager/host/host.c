// SPDX-License-Identifier: MIT
/* The list of hosts. */
#include <linux/oom.h>
#include <stdlib.h>
#include <string.h>

#include "manager/base/cgroup.h"
#include "manager/host/host.h"

/* The note on a cgroup is "UID PID LABEL". */
#define NOTE_MAX	(sizeof("4294967295 2147483647 ") + LABEL_MAX)

void host_mark_exited(struct host *host)
{
	host->exited = true;
	host->processes.leader_exited = true;
}

/* The process stays unreaped until the review, so the driver can still say how it ended. */
static int on_host_exit(struct sd_event_source *source, int fd __always_unused,
		   uint32_t events __always_unused, void *data)
{
	struct host *host = data;

	host_mark_exited(host);
	manager_schedule_review(host->manager, manager_now());
	return sd_event_source_set_enabled(source, SD_EVENT_OFF);
}

struct host *host_new(struct manager *manager, const char *label, uid_t uid)
{
	struct host *host = calloc(1, sizeof(*host));

	if (!host)
		return NULL;
	host->manager = manager;
	snprintf(host->label, sizeof(host->label), "%s", label);
	host->uid = uid;
	host->oom.limit = OOM_SCORE_ADJ_MAX;
	host->oom.limit_before = OOM_SCORE_ADJ_MAX;
	LIST_INSERT_HEAD(&manager->hosts, host, link);
	return host;
}

int host_watch(struct host *host)
{
	host->processes.session = host->pid;
	return watch_exit(host->manager->loop, host->pid, on_host_exit, host, &host->exit);
}

void host_label_cgroup(const struct host *host)
{
	char note[NOTE_MAX];

	snprintf(note, sizeof(note), "%u %d %s", host->uid, host->pid, host->label);
	if (host->processes.cgroup)
		cgroup_set_note(host->processes.cgroup, note);
}

void host_adopt_cgroup(struct manager *manager, const char *cgroup)
{
	char note[NOTE_MAX], *label;
	struct host *host;
	uid_t uid;
	pid_t pid;

	cgroup_get_note(cgroup, note, sizeof(note));
	uid = strtoul(note, &label, 10);
	pid = (pid_t)strtol(label, &label, 10);
	/* Someone may have moved the first process of a live host to another cgroup. */
	LIST_FOREACH(host, &manager->hosts, link) {
		if (host->pid == pid && !host->exited && !host->processes.cgroup) {
			host->processes.cgroup = strdup(cgroup);
			return;
		}
	}
	host = host_new(manager, label + !!*label, uid);
	if (!host)
		return;
	host->pid = pid;
	host->processes.cgroup = strdup(cgroup);
	host_mark_exited(host);
	host->reaped = true;
}

void host_close_channel(struct host *host)
{
	host->channel = sd_event_source_disable_unref(host->channel);
	free(host->launches);
	host->launches = NULL;
	host->launch_count = 0;
}

void host_free(struct host *host)
{
	LIST_REMOVE(host, link);
	host_close_channel(host);
	sd_event_source_disable_unref(host->exit);
	manifest_put(host->manifest);
	free(host->processes.cgroup);
	free(host->oom.others);
	free(host);
}

void host_set_manifest(struct host *host, struct manifest *manifest)
{
	manifest_get(manifest);
	manifest_put(host->manifest);
	host->manifest = manifest;
}

struct host *host_find(const struct manager *manager, const char *label, uid_t uid)
{
	struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->uid == uid && !host->detached && !strcmp(host->label, label))
			break;
	return host;
}

/* A host whose id is not known yet is an unreaped child, so its pid cannot have been reused. */
struct host *host_find_task(const struct manager *manager, const struct provlink_task *task)
{
	struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->id ? host->id == task->id : !host->reaped && host->pid == task->pid)
			break;
	return host;
}
