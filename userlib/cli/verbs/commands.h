/* SPDX-License-Identifier: MIT */
/* The subcommands that work on a provider's data. */
#ifndef PROVLINK_CLI_VERBS_COMMANDS_H
#define PROVLINK_CLI_VERBS_COMMANDS_H

#include "cli/base/command.h"

/* The list ends with an empty entry. */
extern const struct cli_command verb_commands[];

#endif /* PROVLINK_CLI_VERBS_COMMANDS_H */
