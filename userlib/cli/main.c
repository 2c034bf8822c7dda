// SPDX-License-Identifier: MIT
/* The provlink command: finding the subcommand. */
#include <stdio.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/control/commands.h"
#include "cli/inspect/commands.h"
#include "cli/verbs/commands.h"
#include "cli/wrap/commands.h"
#include "common/array.h"
#include "common/stdfds.h"

static const struct cli_command *const commands[] = {
	&host_command,
	&run_command,
	&wait_command,
	&watch_command,
	&status_command,
	&why_command,
	&impact_command,
	&monitor_command,
	&stop_command,
	&reset_command,
	&reload_command,
	&check_command,
	&doctor_command,
};

static const struct cli_command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i]->name, name))
			return commands[i];
	for (const struct cli_command *command = verb_commands; command->name; command++)
		if (!strcmp(command->name, name))
			return command;
	return NULL;
}

static void list_command(FILE *out, const struct cli_command *command)
{
	fprintf(out, "  %-9s %s\n", command->name, command->summary);
}

static void print_help(FILE *out)
{
	fputs("Usage: provlink SUBCOMMAND [ARGUMENT...]\n"
	      "       provlink --help | --version\n"
	      "\nProviders and their clients:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		list_command(out, commands[i]);
	fputs("\nA provider's data:\n", out);
	for (const struct cli_command *command = verb_commands; command->name; command++)
		list_command(out, command);
	fputs("\nEach subcommand has --help. See also provlink(1).\n", out);
}

static int dispatch(int argc, char **argv)
{
	const struct cli_command *command;
	int err;

	if (argc < 2) {
		print_help(stderr);
		return CLI_USAGE;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		print_help(stdout);
		return CLI_SUCCESS;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("provlink " PROVLINK_VERSION_STRING);
		return CLI_SUCCESS;
	}

	command = find_command(argv[1]);
	if (!command)
		cli_usage("unknown %s \"%s\"", *argv[1] == '-' ? "option" : "subcommand", argv[1]);
	cli_set_current(command);
	err = stdfds_reserve();
	if (err) {
		cli_error("cannot reserve the standard descriptors: %s", strerror(-err));
		return command->wraps ? CLI_OWN_FAILURE : CLI_FAILURE;
	}
	return command->run(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	cli_close_output();
	return status;
}
