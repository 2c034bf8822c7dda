/* SPDX-License-Identifier: MIT */
/* Parsing the current subcommand's command line. Wrong usage prints why and exits. */
#ifndef PROVLINK_CLI_BASE_OPTIONS_H
#define PROVLINK_CLI_BASE_OPTIONS_H

#include <getopt.h>
#include <stdint.h>

/*
 * Returns the id of the next option, and leaves its value in optarg. Returns 0
 * after the last option; the operands then start at argv[optind]. On --help it
 * prints the help and exits.
 */
int cli_next_option(int argc, char **argv);

/* Returns the name, without dashes, of the current subcommand's option @id. */
const char *cli_option_name(int id);

/* Returns the only operand, which the synopsis calls @name. Call it after the last option. */
const char *cli_one_operand(int argc, char **argv, const char *name);

/* Checks that no operand is left. Call it after the last option. */
void cli_no_operands(int argc, char **argv);

/* Returns the milliseconds in @value, such as "1.5" or "250ms", given to --@option. */
uint32_t cli_parse_duration(const char *option, const char *value);

#endif /* PROVLINK_CLI_BASE_OPTIONS_H */
