/* SPDX-License-Identifier: MIT */
/* The subcommands that show state or wait for it. */
#ifndef PROVLINK_CLI_INSPECT_COMMANDS_H
#define PROVLINK_CLI_INSPECT_COMMANDS_H

#include "cli/base/command.h"

extern const struct cli_command wait_command;
extern const struct cli_command watch_command;
extern const struct cli_command status_command;
extern const struct cli_command why_command;
extern const struct cli_command impact_command;
extern const struct cli_command monitor_command;
extern const struct cli_command doctor_command;

#endif /* PROVLINK_CLI_INSPECT_COMMANDS_H */
