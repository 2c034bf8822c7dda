// SPDX-License-Identifier: MIT
/* provlink wait: returns when a provider is published. */
#include <errno.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "cli/inspect/commands.h"
#include "cli/report/await.h"

enum { OPTION_TIMEOUT = 1 };

static int wait_main(int argc, char **argv)
{
	const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_LAUNCH };
	struct provlink_connection *connection;
	uint64_t deadline = NO_DEADLINE;
	struct provlink *link;
	const char *name;
	bool absent;
	int err;

	while (cli_next_option(argc, argv))
		deadline = deadline_in(cli_parse_duration("timeout", optarg));
	name = cli_one_operand(argc, argv, "AUTHORITY");

	/* Monitoring begins before the first look, so no publish falls between the two. */
	link = open_monitor();
	if (!link)
		return CLI_FAILURE;
	do {
		err = provlink_acquire_with(link, name, PROVLINK_EXTERNAL, &options, &connection);
		absent = err == -ENOENT || err == -ENOTCONN;
	} while (absent && await_event(link, -1, 0, deadline) == WAKEUP_EVENT);
	provlink_close(link);

	if (absent)
		return cli_error("timed out waiting for %s: %s", name, provlink_strerror(err));
	return err ? cli_provider_error(name, err) : CLI_SUCCESS;
}

const struct cli_command wait_command = {
	.name = "wait",
	.synopsis = "AUTHORITY [--timeout SECONDS]",
	.summary = "return when a provider is published",
	.details = "It launches nothing, and the authority need not be known yet.",
	.options = (const struct cli_option[]){
		{ "timeout", OPTION_TIMEOUT, "SECONDS", "fail after this long; 0 only looks" },
		{}
	},
	.run = wait_main,
};
