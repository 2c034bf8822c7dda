/* SPDX-License-Identifier: MIT */
/* The description of a subcommand, and the exit statuses. */
#ifndef PROVLINK_CLI_BASE_COMMAND_H
#define PROVLINK_CLI_BASE_COMMAND_H

#include <stdbool.h>

enum cli_status {
	CLI_SUCCESS = 0,
	CLI_FAILURE = 1,
	CLI_USAGE = 2,
	/* The subcommands that exec a program use these, as env does. */
	CLI_OWN_FAILURE = 125,
	CLI_CANNOT_RUN = 126,
	CLI_NOT_FOUND = 127,
};

/* A list of options ends with an empty one. Every subcommand also takes --help. */
struct cli_option {
	const char *name;	/* without the dashes */
	int id;			/* above zero */
	const char *value;	/* what --help calls its value; NULL if it takes none */
	const char *help;	/* one short line */
};

struct cli_command {
	const char *name;
	const char *synopsis;	/* what follows "provlink NAME " */
	const char *summary;	/* one short line, in lower case */
	const char *details;	/* NULL, or lines for --help, the last without its newline */
	const struct cli_option *options;	/* may be NULL */
	/* The subcommand execs a program. Its options end at the first operand. */
	bool wraps;
	/* Returns an enum cli_status. argv[0] is the name. main() flushes the output. */
	int (*run)(int argc, char **argv);
};

/* Sets the subcommand whose options are parsed and whose name is in error messages. */
void cli_set_current(const struct cli_command *command);

/* Returns that subcommand, or NULL before it has been set. */
const struct cli_command *cli_current(void);

#endif /* PROVLINK_CLI_BASE_COMMAND_H */
