/* SPDX-License-Identifier: MIT */
/*
 * Standard output and standard error. The functions that take a format print one
 * line and escape it, so any text may go in.
 */
#ifndef PROVLINK_CLI_BASE_OUTPUT_H
#define PROVLINK_CLI_BASE_OUTPUT_H

#include <stdbool.h>

/* Prints "provlink NAME: ..." on standard error. Returns CLI_FAILURE. */
__attribute__((format(printf, 1, 2)))
int cli_error(const char *format, ...);

/* Prints an error that points to --help, and exits with the status for wrong usage. */
__attribute__((format(printf, 1, 2), noreturn))
void cli_usage(const char *format, ...);

/* Prints an error as cli_error() does, and exits with the subcommand's status for failure. */
__attribute__((format(printf, 1, 2), noreturn))
void cli_fatal(const char *format, ...);

/* Prints a line on standard output. */
__attribute__((format(printf, 1, 2)))
void cli_print(const char *format, ...);

/* Says that memory ran out, and exits. */
__attribute__((noreturn))
void cli_out_of_memory(void);

/* Returns @pointer. Calls cli_out_of_memory() if it is NULL. */
__attribute__((returns_nonnull))
void *cli_check_alloc(void *pointer);

/* Flushes standard output, and exits if that fails. A closed pipe gets no message. */
void cli_flush(void);

/* Flushes and closes standard output, and exits as cli_flush() does if either fails. */
void cli_close_output(void);

/*
 * Exits with an error unless standard output is open for writing. Call it before
 * changing or waiting for something whose result is to be printed.
 */
void cli_require_output(void);

/* Returns whether standard output is a terminal whose user wants colour. */
bool cli_use_colour(void);

#endif /* PROVLINK_CLI_BASE_OUTPUT_H */
