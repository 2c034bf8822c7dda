// SPDX-License-Identifier: MIT
/* The part of provlink stop that ends a provider's host. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/manager.h"
#include "cli/base/output.h"
#include "cli/control/stop_host.h"
#include "cli/report/await.h"
#include "cli/report/view.h"

/* A killed host gets this long to exit, however short the grace is. */
#define KILLED_EXIT_MS		20000

/* The pause between two looks at the calls in flight doubles within these bounds. */
#define CALL_CHECK_MIN_MS	20
#define CALL_CHECK_MAX_MS	500

enum host_work { HOST_IDLE, HOST_HAS_CALLS, HOST_HAS_PROVIDERS };

static bool shares_host(const struct provlink_provider_entry *a,
			const struct provlink_provider_entry *b)
{
	return a->host.id == b->host.id || (a->launcher && a->launcher == b->launcher);
}

static enum host_work get_host_work(const struct stop *stop)
{
	enum host_work work = HOST_IDLE;
	struct view view;

	view_take(&view, stop->link);
	for (size_t i = 0; i < view.count && work != HOST_HAS_PROVIDERS; i++) {
		const struct provlink_provider_entry *provider = view.providers[i];

		if (!provider->id || !shares_host(provider, &stop->target))
			continue;
		if (!provider_has_ended(provider))
			work = HOST_HAS_PROVIDERS;
		else if (provider->calls)
			work = HOST_HAS_CALLS;
	}
	view_free(&view);
	return work;
}

/* A second snapshot shows that the pid was not reused. */
int host_open(const struct stop *stop)
{
	int pidfd = syscall(SYS_pidfd_open, stop->target.host.pid, 0);
	bool same = false;
	struct view view;

	if (pidfd < 0)
		return -errno;
	view_take(&view, stop->link);
	for (size_t i = 0; i < view.count; i++)
		same |= view.providers[i]->host.id == stop->target.host.id &&
			!provider_has_ended(view.providers[i]);
	view_free(&view);
	if (same)
		return pidfd;
	close(pidfd);
	return -ESRCH;
}

static int report_host(const struct stop *stop, const char *why)
{
	return cli_error("%s has ended, but its host %s %s", stop->name,
			 phrase_process(&stop->target.host).text, why);
}

static int signal_host(const struct stop *stop, int signal)
{
	if (syscall(SYS_pidfd_send_signal, stop->pidfd, signal, NULL, 0) && errno != ESRCH)
		return report_host(stop, phrase_format("cannot be signalled: %m").text);
	return CLI_SUCCESS;
}

/* Returns the tag of the manager's reply about the host, or 0 if there is no reply. */
static uint32_t ask_manager(const struct stop *stop, enum manager_call call)
{
	struct provlink_message *reply;
	uint32_t tag;

	if (manager_call(stop->link, call, stop->target.launcher, &reply))
		return 0;
	tag = reply->tag;
	provlink_reply_free(reply);
	return tag;
}

/*
 * Returns whether the wait ended before @deadline. It ends when the host exits. Unless
 * the host was @killed, it also ends when the manager gives the host a new provider.
 */
static bool await_exit(const struct stop *stop, uint64_t deadline, bool killed)
{
	enum wakeup wakeup;

	do {
		if (!killed && get_host_work(stop) == HOST_HAS_PROVIDERS)
			return true;
		wakeup = await_event(stop->link, stop->pidfd, POLLIN, deadline);
	} while (wakeup == WAKEUP_EVENT);
	return wakeup == WAKEUP_DESCRIPTOR;
}

int host_await_forced_exit(const struct stop *stop)
{
	uint64_t deadline = deadline_in(MAX(stop->grace_ms, KILLED_EXIT_MS));

	/* Ending a launch spares a host that serves something else. */
	if (await_exit(stop, deadline, provider_runs(&stop->target)))
		return CLI_SUCCESS;
	return report_host(stop, "has not exited");
}

/* Kills the host, or says why it is still there. */
static int end_after_grace(const struct stop *stop)
{
	if (stop->force)
		return signal_host(stop, SIGKILL) ?: host_await_forced_exit(stop);
	if (get_host_work(stop) == HOST_HAS_CALLS)
		return report_host(stop, "still has calls in flight, and is left running");
	return report_host(stop, "has not exited");
}

/* The driver tells only the host and the manager that the last call has finished. */
static enum host_work poll_until_calls_finish(const struct stop *stop)
{
	uint64_t deadline = deadline_in(stop->grace_ms);
	uint32_t pause_ms = CALL_CHECK_MIN_MS;
	enum host_work work;

	while ((work = get_host_work(stop)) == HOST_HAS_CALLS && !deadline_has_passed(deadline)) {
		await_event(stop->link, -1, 0, MIN(deadline, deadline_in(pause_ms)));
		pause_ms = MIN(2 * pause_ms, CALL_CHECK_MAX_MS);
	}
	return work;
}

static int await_end_by_manager(const struct stop *stop)
{
	uint64_t extra_ms = stop->grace_given ? 0 : ask_manager(stop, MANAGER_CALL_STOP_TIMEOUT);

	if (!await_exit(stop, deadline_in(stop->grace_ms) + extra_ms, false))
		return end_after_grace(stop);
	if (ask_manager(stop, MANAGER_CALL_WAS_KILLED))
		cli_error("%s has stopped, but its host outlasted its stop-timeout and got SIGKILL",
			  stop->name);
	return CLI_SUCCESS;
}

int host_end(const struct stop *stop)
{
	bool managed = stop->target.launcher && manager_get_pid(stop->link) >= 0;
	enum host_work work = managed ? get_host_work(stop) : poll_until_calls_finish(stop);

	if (work == HOST_HAS_PROVIDERS) {
		cli_print("%s has retired. Its host %s has other providers, and goes on.",
			  stop->name, phrase_process(&stop->target.host).text);
		return CLI_SUCCESS;
	}
	if (stop->pidfd == -ESRCH)
		return CLI_SUCCESS;
	if (managed)
		return await_end_by_manager(stop);
	if (work == HOST_HAS_CALLS)
		return end_after_grace(stop);
	if (signal_host(stop, SIGTERM))
		return CLI_FAILURE;
	if (!await_exit(stop, deadline_in(stop->grace_ms), false))
		return end_after_grace(stop);
	return CLI_SUCCESS;
}
