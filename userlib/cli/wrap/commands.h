/* SPDX-License-Identifier: MIT */
/* The subcommands that exec a program. */
#ifndef PROVLINK_CLI_WRAP_COMMANDS_H
#define PROVLINK_CLI_WRAP_COMMANDS_H

#include "cli/base/command.h"

extern const struct cli_command host_command;
extern const struct cli_command run_command;

#endif /* PROVLINK_CLI_WRAP_COMMANDS_H */
