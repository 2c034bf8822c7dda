// SPDX-License-Identifier: MIT
/* A subcommand's command line, and its --help. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/base/command.h"
#include "cli/base/options.h"
#include "cli/base/output.h"
#include "common/text.h"

/* getopt_long() returns this plus an option's index, which is above every short option. */
#define FIRST_LONG_OPTION 256

static const struct cli_option help_option = { .name = "help", .help = "show this text" };

static struct option *long_options;
static int option_count;	/* without --help, which comes last */

static const struct cli_option *option_at(int index)
{
	return index < option_count ? &cli_current()->options[index] : &help_option;
}

static void build_long_options(const struct cli_command *command)
{
	while (command->options && command->options[option_count].name)
		option_count++;

	long_options = cli_check_alloc(calloc(option_count + 2, sizeof(*long_options)));
	for (int i = 0; i <= option_count; i++)
		long_options[i] = (struct option){
			.name = option_at(i)->name,
			.has_arg = option_at(i)->value ? required_argument : no_argument,
			.val = FIRST_LONG_OPTION + i,
		};
}

static int option_width(const struct cli_option *option)
{
	return strlen(option->name) + (option->value ? 1 + strlen(option->value) : 0);
}

/* The bash completion reads the lines that list the options. */
__attribute__((noreturn))
static void show_help(void)
{
	const struct cli_command *current = cli_current();
	int width = 0;

	printf("Usage: provlink %s%s%s\n\n", current->name, *current->synopsis ? " " : "",
	       current->synopsis);
	printf("%s: %s\n\n", current->name, current->summary);
	if (current->details)
		printf("%s\n\n", current->details);

	for (int i = 0; i <= option_count; i++)
		if (option_width(option_at(i)) > width)
			width = option_width(option_at(i));
	puts("Options:");
	for (int i = 0; i <= option_count; i++) {
		const struct cli_option *option = option_at(i);

		printf("  --%s%s%s%*s  %s\n", option->name, option->value ? " " : "",
		       option->value ?: "", width - option_width(option), "", option->help);
	}
	cli_flush();
	exit(CLI_SUCCESS);
}

int cli_next_option(int argc, char **argv)
{
	int found;

	if (!long_options)
		build_long_options(cli_current());
	found = getopt_long(argc, argv, cli_current()->wraps ? "+:h" : ":h", long_options, NULL);
	if (found == -1)
		return 0;
	if (found == 'h' || found == FIRST_LONG_OPTION + option_count)
		show_help();
	if (found >= FIRST_LONG_OPTION)
		return option_at(found - FIRST_LONG_OPTION)->id;

	if (optopt >= FIRST_LONG_OPTION)
		cli_usage("--%s %s value", option_at(optopt - FIRST_LONG_OPTION)->name,
			  found == ':' ? "needs a" : "takes no");
	if (optopt)
		cli_usage("unknown option \"-%c\"", optopt);
	cli_usage("unknown option \"%s\"", argv[optind - 1]);
}

const char *cli_option_name(int id)
{
	const struct cli_option *option = cli_current()->options;

	while (option->id != id)
		option++;
	return option->name;
}

const char *cli_one_operand(int argc, char **argv, const char *name)
{
	const char *operand;

	if (optind == argc)
		cli_usage("%s is missing", name);
	operand = argv[optind++];
	cli_no_operands(argc, argv);
	return operand;
}

void cli_no_operands(int argc, char **argv)
{
	if (optind < argc)
		cli_usage("unexpected argument \"%s\"", argv[optind]);
}

uint32_t cli_parse_duration(const char *option, const char *value)
{
	uint32_t ms;
	int err = text_parse_duration(value, &ms);

	if (err == -ERANGE)
		cli_usage("--%s: \"%s\" is over the limit of 49 days", option, value);
	if (err)
		cli_usage("--%s: \"%s\" is not a duration, such as 1.5 or 250ms", option, value);
	return ms;
}
