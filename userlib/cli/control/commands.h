/* SPDX-License-Identifier: MIT */
/* The subcommands that manage providers and manifests. */
#ifndef PROVLINK_CLI_CONTROL_COMMANDS_H
#define PROVLINK_CLI_CONTROL_COMMANDS_H

#include "cli/base/command.h"

extern const struct cli_command stop_command;
extern const struct cli_command reset_command;
extern const struct cli_command reload_command;
extern const struct cli_command check_command;

#endif /* PROVLINK_CLI_CONTROL_COMMANDS_H */
