/* SPDX-License-Identifier: MIT */
/* The subcommands, apart from the resolver's. */
#ifndef PROVLINK_CLI_BASE_COMMANDS_H
#define PROVLINK_CLI_BASE_COMMANDS_H

#include "cli/base/cli.h"

extern const struct cli_command host_command;
extern const struct cli_command run_command;
extern const struct cli_command wait_command;
extern const struct cli_command watch_command;
extern const struct cli_command status_command;
extern const struct cli_command why_command;
extern const struct cli_command impact_command;
extern const struct cli_command monitor_command;
extern const struct cli_command stop_command;
extern const struct cli_command reset_command;
extern const struct cli_command reload_command;
extern const struct cli_command check_command;
extern const struct cli_command doctor_command;

#endif /* PROVLINK_CLI_BASE_COMMANDS_H */
