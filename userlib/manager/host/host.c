// SPDX-License-Identifier: MIT
/* Tracking, stopping and reaping one host. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/pidfd.h>
#include <sys/wait.h>

#include "manager/base/log.h"
#include "manager/host/host.h"

/* The process stays unreaped until the review, so the driver can still say how it ended. */
static int on_host_exit(struct sd_event_source *source, int fd __always_unused,
		   uint32_t events __always_unused, void *data)
{
	struct host *host = data;

	host->exited = true;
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
	LIST_INSERT_HEAD(&manager->hosts, host, link);
	return host;
}

int host_watch(struct host *host)
{
	return watch_exit(host->manager->loop, host->pid, on_host_exit, host, &host->exit);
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
		if (host->uid == uid && !strcmp(host->label, label))
			break;
	return host;
}

/* A host whose id is not known yet is an unreaped child, so its pid cannot have been reused. */
struct host *host_find_task(const struct manager *manager, const struct provlink_task *task)
{
	struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->id ? host->id == task->id : host->pid == task->pid)
			break;
	return host;
}

/* The whole group is signalled, since the program may be a wrapper around the real server. */
static void host_signal(const struct host *host, int signal)
{
	if (kill(-host->pid, signal))
		pidfd_send_signal(sd_event_source_get_io_fd(host->exit), signal, NULL, 0);
}

void host_stop(struct host *host, const char *why)
{
	struct manager *manager = host->manager;

	if (host->kill_at || host->exited || provlink_manager_dismiss(manager->link, host->id))
		return;
	log_line("ending host %s[%d]: %s", catalog_label_name(host->label), host->pid, why);
	host_signal(host, SIGTERM);
	host_signal(host, SIGCONT);
	host->kill_at = manager_now() + manager->kill_timeout_ms * USEC_PER_MSEC;
	manager_schedule_review(manager, host->kill_at);
}

static void reap(struct host *host)
{
	struct provlink_task end = { 0 };
	char words[PROVLINK_DESCRIPTION_MAX] = "is gone";
	siginfo_t info = { 0 };

	/* An adopted host is not a child, and its status goes to another. */
	if (!waitid(P_PIDFD, sd_event_source_get_io_fd(host->exit), &info, WEXITED | WNOHANG)) {
		end.cause = info.si_code == CLD_EXITED ? PROVLINK_CAUSE_EXITED :
							 PROVLINK_CAUSE_SIGNALED;
		end.code = info.si_status;
		provlink_describe_end(words, sizeof(words), &end);
	}
	log_line("host %s[%d] %s", catalog_label_name(host->label), host->pid, words);
	host->reaped = true;
}

void host_advance_stop(struct host *host, uint64_t now)
{
	if (host->publish_timed_out && !host->kill_at)
		host->kill_at = now;
	if (host->kill_at && !host->killed && now >= host->kill_at) {
		if (!host->publish_timed_out)
			log_line("killing host %s[%d]: SIGTERM did not end it",
				 catalog_label_name(host->label), host->pid);
		host_signal(host, SIGKILL);
		host->killed = true;
	}
	if (host->exited && !host->reaped)
		reap(host);

	if (!host->kill_at || host->killed) {
		if (host->reaped)
			host_free(host);
	} else if (!host->reaped) {
		manager_schedule_review(host->manager, host->kill_at);
	} else if (kill(-host->pid, 0)) {
		host_free(host);
	} else {
		/* The rest of its group is still ending, and no descriptor says when it has. */
		manager_schedule_review(host->manager, now + REVIEW_INTERVAL);
	}
}
