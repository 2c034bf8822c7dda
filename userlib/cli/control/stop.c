// SPDX-License-Identifier: MIT
/* provlink stop: retires a provider, then ends its host. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/control/commands.h"
#include "cli/report/await.h"
#include "cli/report/view.h"

#define DEFAULT_TIMEOUT_MS	5000
#define DEFAULT_GRACE_MS	20000
/* The driver tells only the host that its last call has finished, so this command polls. */
#define CALL_CHECK_MS		50

enum { OPTION_TIMEOUT = 1, OPTION_GRACE, OPTION_FORCE };

struct stop {
	const char *name;
	uint32_t timeout_ms;
	uint32_t grace_ms;
	bool force;

	struct provlink *link;
	struct provlink_provider_entry target;	/* as first seen; without its strings */
	int pidfd;				/* its host's, or a negative errno */
};

/* The request names the instance, so that it never stops a successor. */
static int request_stop(const struct stop *stop, enum provlink_retire_mode mode)
{
	const struct provlink_stop_options options = { .instance = stop->target.id };

	return provlink_stop(stop->link, stop->name, mode, &options);
}

static bool has_ended(int result)
{
	return result == PROVLINK_STATE_RETIRED || result == PROVLINK_STATE_DEAD ||
	       result == -ESHUTDOWN || result == -ESTALE || result == -ENOENT ||
	       result == -ENOTCONN;
}

/*
 * Returns 0 once the provider has ended, -EBUSY if it is still held, or another error.
 * If this process is killed meanwhile, the driver cancels the drain.
 */
static int drain(const struct stop *stop)
{
	uint64_t deadline = deadline_in(stop->timeout_ms);
	int result = request_stop(stop, PROVLINK_RETIRE_NOW);
	bool began = false;

	if (result == -EBUSY && stop->timeout_ms && stop->target.state != PROVLINK_STATE_DRAINING) {
		result = request_stop(stop, PROVLINK_RETIRE_DRAIN);
		began = result == PROVLINK_STATE_DRAINING;
	}
	while ((result == PROVLINK_STATE_DRAINING || result == -EBUSY) &&
	       await_event(stop->link, -1, 0, deadline) == WAKEUP_EVENT)
		result = request_stop(stop, PROVLINK_RETIRE_NOW);

	/* The last holder may have left just now; only the driver can settle that. */
	if (began && !has_ended(result) && !stop->force)
		result = request_stop(stop, PROVLINK_RETIRE_CANCEL);
	if (has_ended(result))
		return 0;
	return result < 0 ? result : -EBUSY;
}

static int report_holders(const struct stop *stop)
{
	struct view view;

	view_take(&view, stop->link);
	for (size_t i = 0; i < view.count; i++) {
		if (view.providers[i]->id != stop->target.id)
			continue;
		for_each_connection(connection, &view, view.providers[i])
			if (connection->count[PROVLINK_STABLE])
				cli_error("%s is held stably by %s", stop->name,
					  phrase_process(&connection->client).text);
	}
	view_free(&view);
	return cli_error("%s is left as it was; end its holders, or kill them with --force",
			 stop->name);
}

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

static bool manager_ends_host(const struct stop *stop)
{
	struct provlink_driver_info info;

	return stop->target.launcher && !provlink_get_driver_info(stop->link, &info) &&
	       info.manager_pid >= 0;
}

static int report_host(const struct stop *stop, const char *why)
{
	return cli_error("%s has ended, but its host %s %s", stop->name,
			 phrase_process(&stop->target.host).text, why);
}

static int await_exit(const struct stop *stop, uint64_t deadline, bool killed)
{
	enum wakeup wakeup;

	do {
		/* The manager may give the host something new to serve instead of ending it. */
		if (!killed && get_host_work(stop) == HOST_HAS_PROVIDERS)
			return CLI_SUCCESS;
		wakeup = await_event(stop->link, stop->pidfd, POLLIN, deadline);
	} while (wakeup == WAKEUP_EVENT);
	return wakeup == WAKEUP_DESCRIPTOR ? CLI_SUCCESS : report_host(stop, "has not exited");
}

static int end_host(const struct stop *stop)
{
	uint64_t deadline = deadline_in(stop->grace_ms);
	enum host_work work;

	while ((work = get_host_work(stop)) == HOST_HAS_CALLS) {
		if (deadline_has_passed(deadline))
			return report_host(stop, "still has calls in flight, and is left running");
		await_event(stop->link, -1, 0, deadline_in(CALL_CHECK_MS));
	}
	if (work == HOST_HAS_PROVIDERS) {
		cli_print("%s has retired. Its host %s has other providers, and goes on.",
			  stop->name, phrase_process(&stop->target.host).text);
		return CLI_SUCCESS;
	}
	if (stop->pidfd == -ESRCH)
		return CLI_SUCCESS;
	if (!manager_ends_host(stop) &&
	    syscall(SYS_pidfd_send_signal, stop->pidfd, SIGTERM, NULL, 0) && errno != ESRCH)
		return report_host(stop, phrase_format("cannot be signalled: %m").text);
	return await_exit(stop, deadline, false);
}

static int stop_gently(const struct stop *stop)
{
	int err;

	if (stop->target.state == PROVLINK_STATE_LAUNCHING)
		return cli_error("%s is being launched; try again, or end that with --force",
				 stop->name);
	if (!stop->target.host.pid)
		return cli_error("the host of %s is in another pid namespace; stop it from there",
				 stop->name);
	if (stop->pidfd < 0 && stop->pidfd != -ESRCH)
		return cli_error("cannot reach the host of %s: %s", stop->name,
				 strerror(-stop->pidfd));

	err = drain(stop);
	if (err == -EBUSY)
		return report_holders(stop);
	return err ? cli_provider_error(stop->name, err) : end_host(stop);
}

static int stop_by_force(const struct stop *stop)
{
	int result = -EBUSY;

	if (stop->timeout_ms && provider_runs(&stop->target) && stop->pidfd >= 0)
		result = drain(stop);
	if (!result)
		return end_host(stop);

	if (result == -EBUSY)
		result = request_stop(stop, PROVLINK_RETIRE_FORCE);
	/* A launch gets a new id when it is published, and must be stopped even so. */
	if (result == -ESTALE && stop->target.state == PROVLINK_STATE_LAUNCHING)
		result = provlink_stop(stop->link, stop->name, PROVLINK_RETIRE_FORCE, NULL);
	if (result < 0 && !has_ended(result))
		return cli_provider_error(stop->name, result);
	if (stop->pidfd < 0)
		return CLI_SUCCESS;
	/* Ending a launch spares a host that serves something else. */
	return await_exit(stop, deadline_in(stop->grace_ms), provider_runs(&stop->target));
}

static bool find_target(struct stop *stop)
{
	const struct provlink_provider_entry *provider;
	struct view view;

	view_take(&view, stop->link);
	provider = view_find(&view, stop->link, stop->name);
	if (provider)
		stop->target = *provider;
	view_free(&view);
	return provider;
}

/* Returns a pidfd or a negative errno. A second snapshot shows that the pid was not reused. */
static int open_host(const struct stop *stop)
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

static int stop_main(int argc, char **argv)
{
	struct stop stop = { .grace_ms = DEFAULT_GRACE_MS };
	bool timeout_given = false;
	int id;

	while ((id = cli_next_option(argc, argv))) {
		if (id == OPTION_TIMEOUT)
			stop.timeout_ms = cli_parse_duration("timeout", optarg);
		else if (id == OPTION_GRACE)
			stop.grace_ms = cli_parse_duration("grace", optarg);
		timeout_given |= id == OPTION_TIMEOUT;
		stop.force |= id == OPTION_FORCE;
	}
	if (!timeout_given && !stop.force)
		stop.timeout_ms = DEFAULT_TIMEOUT_MS;
	stop.name = cli_one_operand(argc, argv, "AUTHORITY");

	stop.link = open_monitor();
	if (!stop.link || !find_target(&stop))
		return CLI_FAILURE;
	if (!stop.target.id) {
		cli_print("%s does not run.", stop.name);
		return CLI_SUCCESS;
	}
	stop.pidfd = open_host(&stop);
	return stop.force ? stop_by_force(&stop) : stop_gently(&stop);
}

const struct cli_command stop_command = {
	.name = "stop",
	.synopsis = "AUTHORITY [--timeout SECONDS] [--grace SECONDS] [--force]",
	.summary = "drain a provider and end its host",
	.details = "If something still holds it stably after the timeout, this names the holders,\n"
		   "leaves all as it was, and exits 1. A host with other providers goes on.",
	.options = (const struct cli_option[]){
		{ "timeout", OPTION_TIMEOUT, "SECONDS", "how long to drain: 5, or 0 with --force" },
		{ "grace", OPTION_GRACE, "SECONDS", "how long the host then has to exit: 20" },
		{ "force", OPTION_FORCE, NULL, "kill the host, and so its stable clients" },
		{}
	},
	.run = stop_main,
};
