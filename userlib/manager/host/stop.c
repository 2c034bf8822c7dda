// SPDX-License-Identifier: MIT
/* The steps from a host's stop signal or death until nothing of it is left. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <sys/pidfd.h>
#include <sys/wait.h>

#include "manager/base/cgroup.h"
#include "manager/base/log.h"
#include "manager/host/stop.h"

/* No descriptor says when a process group or a session is empty, so the manager looks. */
#define RECHECK_MIN	(2 * USEC_PER_MSEC)
#define RECHECK_MAX	(500 * USEC_PER_MSEC)

uint32_t host_stop_timeout(const struct host *host)
{
	if (host->manifest && host->manifest->stop_timeout_ms != MANIFEST_UNSET)
		return host->manifest->stop_timeout_ms;
	return host->manager->kill_timeout_ms;
}

static int stop_signal(const struct host *host)
{
	return host->manifest ? host->manifest->stop_signal : SIGTERM;
}

/*
 * The whole group is signalled, since the program may be a wrapper around the real server.
 * The pidfd is tried first, because the pid of an adopted host may have been reused.
 */
static void signal_group(const struct host *host, int signal)
{
	int pidfd = host->reaped ? -1 : sd_event_source_get_io_fd(host->exit);

	if (!pidfd_send_signal(pidfd, 0, NULL, 0) && kill(-host->pid, signal))
		pidfd_send_signal(pidfd, signal, NULL, 0);
}

void host_stop(struct host *host, const char *why)
{
	struct manager *manager = host->manager;

	if (host->kill_at || host->exited || provlink_manager_dismiss(manager->link, host->id))
		return;
	log_line("ending host %s[%d]: %s", catalog_label_name(host->label), host->pid, why);
	signal_group(host, stop_signal(host));
	signal_group(host, SIGCONT);
	host->kill_at = manager_now() + host_stop_timeout(host) * USEC_PER_MSEC;
	manager_schedule_review(manager, host->kill_at);
}

static void note_stop_timeout(const struct host *host)
{
	const char *name = sigabbrev_np(stop_signal(host));
	struct manager *manager = host->manager;

	log_line("killing host %s[%d]: %s%s did not end it within %u ms, so it gets SIGKILL",
		 catalog_label_name(host->label), host->pid, name ? "SIG" : "",
		 name ? name : "its stop signal", host_stop_timeout(host));
	manager->killed_hosts[manager->killed_count++ % KILLED_HOSTS_KEPT] = host->id;
}

bool host_was_killed(const struct manager *manager, uint64_t id)
{
	for (size_t i = 0; id && i < KILLED_HOSTS_KEPT; i++)
		if (manager->killed_hosts[i] == id)
			return true;
	return false;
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

static void recheck_later(struct host *host, uint64_t now)
{
	host->recheck_interval = MIN(MAX(2 * host->recheck_interval, RECHECK_MIN), RECHECK_MAX);
	manager_schedule_review(host->manager, now + host->recheck_interval);
}

/*
 * A host whose first process has exited is not dead while another of its processes has
 * a provider. Dismissing it also keeps them from publishing just before they are killed.
 */
static bool confirm_death(struct host *host, uint64_t now)
{
	bool busy = host->id && provlink_manager_dismiss(host->manager->link, host->id) == -EBUSY;

	if (!host->reaped && !host->alive_in_driver)
		reap(host);
	if (host->reaped && !busy)
		return true;
	if (!host->detached)
		recheck_later(host, now);
	return false;
}

/* The rest of the group got the stop signal too, and has the same time to end. */
static bool group_is_stopping(const struct host *host)
{
	return host->kill_at && !kill(-host->pid, 0);
}

static void kill_remains(struct host *host, uint64_t now)
{
	if (!processes_kill(&host->processes)) {
		if (host->processes.cgroup)
			cgroup_remove(host->processes.cgroup);
		host_free(host);
		return;
	}
	if (!host->killed) {
		log_line("killing what host %s[%d] left running", catalog_label_name(host->label),
			 host->pid);
		host->recheck_interval = 0;
	}
	host->killed = true;
	recheck_later(host, now);
}

void host_advance_stop(struct host *host, uint64_t now)
{
	bool dead = host->exited && confirm_death(host, now);

	if (dead && (host->killed || !group_is_stopping(host))) {
		kill_remains(host, now);
		return;
	}
	if (host->publish_timed_out && !host->kill_at)
		host->kill_at = now;
	if (!host->kill_at || host->killed)
		return;

	if (now < host->kill_at) {
		manager_schedule_review(host->manager, host->kill_at);
	} else {
		if (!host->publish_timed_out)
			note_stop_timeout(host);
		signal_group(host, SIGKILL);
		processes_kill(&host->processes);
		host->killed = true;
		host->recheck_interval = 0;
	}
	if (dead)
		recheck_later(host, now);
}

static bool is_unreaped_host(const struct manager *manager, pid_t pid)
{
	const struct host *host;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->pid == pid && !host->reaped)
			return true;
	return false;
}

/* A host that has exited hides the children behind it. Its review calls this again. */
void reap_orphans(const struct manager *manager)
{
	for (;;) {
		siginfo_t info = { 0 };

		if (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) || !info.si_pid ||
		    is_unreaped_host(manager, info.si_pid))
			return;
		waitpid(info.si_pid, NULL, WNOHANG);
	}
}
