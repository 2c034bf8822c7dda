// SPDX-License-Identifier: MIT
/* The subcommand that is running. */
#include "cli/base/command.h"

static const struct cli_command *current;

void cli_set_current(const struct cli_command *command)
{
	current = command;
}

const struct cli_command *cli_current(void)
{
	return current;
}
