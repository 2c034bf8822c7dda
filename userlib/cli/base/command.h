/* SPDX-License-Identifier: MIT */
/* What every subcommand shares: its description, its options and its errors. */
#ifndef PROVLINK_CLI_BASE_CLI_H
#define PROVLINK_CLI_BASE_CLI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

struct provlink;
struct provlink_failure;

enum cli_status {
	CLI_SUCCESS = 0,
	CLI_FAILURE = 1,
	CLI_USAGE = 2,
	/* As env has them, for the subcommands that become a program. */
	CLI_OWN_FAILURE = 125,
	CLI_CANNOT_RUN = 126,
	CLI_NOT_FOUND = 127,
};

/* A list of these ends with an empty one. --help is implied. */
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
	/* It becomes a program: options end at an operand, and wrong usage is its own failure. */
	bool wraps;
	/* Returns an enum cli_status. argv[0] is the name. main() flushes the output. */
	int (*run)(int argc, char **argv);
};

/* The resolver's subcommands. The list ends with an empty one. */
extern const struct cli_command content_commands[];

/* The functions below speak for this subcommand. */
void cli_begin(const struct cli_command *command);

/* That subcommand, or NULL before there is one. */
const struct cli_command *cli_current(void);

/*
 * The id of the next option, with its value in optarg; or 0 at the end, when
 * the operands start at argv[optind]. Exits on --help and on wrong usage.
 */
int cli_next_option(int argc, char **argv);

/* After the options: the one operand, which the synopsis calls @name, or none. */
const char *cli_one_operand(int argc, char **argv, const char *name);
void cli_no_operands(int argc, char **argv);

/* The milliseconds in the value of --@option, such as "1.5" or "250ms". */
uint32_t cli_duration(const char *option, const char *value);

/*
 * Both print one line, "provlink NAME: ...", on standard error, escaped so that
 * any text may go in. cli_error() returns CLI_FAILURE; cli_usage() exits with
 * CLI_USAGE.
 */
__attribute__((format(printf, 1, 2)))
int cli_error(const char *format, ...);
__attribute__((format(printf, 1, 2), noreturn))
void cli_usage(const char *format, ...);

/* Prints one line on standard output, escaped likewise. */
__attribute__((format(printf, 1, 2)))
void cli_print(const char *format, ...);

/* Says what the negative @err means for @authority, and what to do. Returns CLI_FAILURE. */
int cli_provider_error(const char *authority, int err);

/* The same, with why its launch failed. @failure may be NULL. */
int cli_launch_error(const char *authority, int err, const struct provlink_failure *failure);

/* The process's handle; or NULL, having said why and how to load the module. */
struct provlink *cli_open(void);

/* Returns @pointer. If that is NULL, says that memory ran out and exits. */
__attribute__((returns_nonnull))
void *cli_need(void *pointer);

/* For output as things happen. Exits if it fails; quietly, if the reader has left. */
void cli_flush(void);

/* Whether standard output is a terminal whose user wants colour. */
bool cli_colour(void);

/* For comparison functions: below, at or above zero. */
static inline int cli_order(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif /* PROVLINK_CLI_BASE_CLI_H */
