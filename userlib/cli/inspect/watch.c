// SPDX-License-Identifier: MIT
/* provlink watch: holds a provider unstably, and says how it ended. */
#include <errno.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/report/phrase.h"

/* Prints a death or a retirement, and returns whether @event was one. */
static bool print_if_ended(const char *name, const struct provlink_event *event)
{
	if (event->type == PROVLINK_EVENT_DIED)
		cli_print("%s", phrase_death(name, &event->host).text);
	else if (event->type == PROVLINK_EVENT_RETIRED)
		cli_print("%s", phrase_retirement(name, &event->host).text);
	else
		return false;
	return true;
}

static int watch_main(int argc, char **argv)
{
	struct provlink_failure failure = {};
	const struct provlink_acquire_options options = { .failure = &failure };
	struct provlink_connection *connection;
	struct provlink_link_state state = {};
	struct provlink_event *event;
	struct provlink *link;
	bool ended = false;
	const char *name;
	int err;

	cli_next_option(argc, argv);
	name = cli_one_operand(argc, argv, "AUTHORITY");
	cli_require_output();
	link = cli_open();
	if (!link)
		return CLI_FAILURE;

	err = provlink_acquire_with(link, name, PROVLINK_UNSTABLE, &options, &connection);
	if (err)
		return cli_launch_error(name, err, &failure);
	if (!provlink_ping(connection, &state) && state.locality != PROVLINK_REMOTE)
		return cli_error("%s is hosted by this process, which cannot outlive it", name);

	while (!ended) {
		err = provlink_read_event(link, -1, &event);
		if (err == -EINTR || err == -EAGAIN)
			continue;
		if (err)
			return cli_provider_error(name, err);
		ended = print_if_ended(name, event);
		provlink_event_free(event);
	}
	return CLI_SUCCESS;
}

const struct cli_command watch_command = {
	.name = "watch",
	.synopsis = "AUTHORITY",
	.summary = "hold a provider unstably, and say how it ends",
	.details = "A declared provider that does not run is launched first.",
	.run = watch_main,
};
