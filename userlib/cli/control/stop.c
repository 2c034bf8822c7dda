// SPDX-License-Identifier: MIT
/* provlink stop: retires a provider, then ends its host. */
#include <errno.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/control/commands.h"
#include "cli/control/stop_host.h"
#include "cli/report/await.h"
#include "cli/report/view.h"

#define DEFAULT_TIMEOUT_MS	5000
#define DEFAULT_GRACE_MS	20000

enum { OPTION_TIMEOUT = 1, OPTION_GRACE, OPTION_FORCE };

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

	if (stop->may_have_transfers &&
	    provlink_check_support(stop->link, PROVLINK_SUPPORT_TRANSFERS))
		cli_error("%s", provlink_error_message());

	err = drain(stop);
	if (err == -EBUSY)
		return report_holders(stop);
	return err ? cli_provider_error(stop->name, err) : host_end(stop);
}

static int stop_by_force(const struct stop *stop)
{
	int result = -EBUSY;

	if (stop->timeout_ms && provider_runs(&stop->target) && stop->pidfd >= 0)
		result = drain(stop);
	if (!result)
		return host_end(stop);

	if (result == -EBUSY)
		result = request_stop(stop, PROVLINK_RETIRE_FORCE);
	/* A launch gets a new id when it is published, and must be stopped even so. */
	if (result == -ESTALE && stop->target.state == PROVLINK_STATE_LAUNCHING)
		result = provlink_stop(stop->link, stop->name, PROVLINK_RETIRE_FORCE, NULL);
	if (result < 0 && !has_ended(result))
		return cli_provider_error(stop->name, result);
	return stop->pidfd < 0 ? CLI_SUCCESS : host_await_forced_exit(stop);
}

static bool find_target(struct stop *stop)
{
	const struct provlink_provider_entry *provider;
	struct view view;

	view_take(&view, stop->link);
	provider = view_find(&view, stop->link, stop->name);
	if (provider) {
		stop->target = *provider;
		stop->may_have_transfers =
			provider->flags & PROVLINK_PROVIDER_CALLS &&
			provlink_snapshot_next_connection(view.snapshot, provider, NULL);
	}
	view_free(&view);
	return provider;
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
		stop.grace_given |= id == OPTION_GRACE;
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
	stop.pidfd = host_open(&stop);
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
		{ "grace", OPTION_GRACE, "SECONDS", "how long calls, then the host, may take: 20" },
		{ "force", OPTION_FORCE, NULL, "kill the host, and so its stable clients" },
		{}
	},
	.run = stop_main,
};
