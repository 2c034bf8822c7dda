// SPDX-License-Identifier: MIT
/* Standard output and standard error. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "common/text.h"

static int exit_status(enum cli_status usual)
{
	return cli_current() && cli_current()->wraps ? CLI_OWN_FAILURE : usual;
}

/* Uses a single write, so that the lines of several processes do not mix. */
__attribute__((format(printf, 2, 0)))
static void print_error(bool usage, const char *format, va_list args)
{
	const char *name = cli_current() ? cli_current()->name : "";
	const char *space = *name ? " " : "";
	char *message = text_vformat(format, args);
	const char *shown = message ?: "out of memory";

	fflush(stdout);
	if (usage)
		fprintf(stderr, "provlink%s%s: %s; see \"provlink%s%s --help\"\n", space, name,
			shown, space, name);
	else
		fprintf(stderr, "provlink%s%s: %s\n", space, name, shown);
	free(message);
}

int cli_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_error(false, format, args);
	va_end(args);
	return CLI_FAILURE;
}

void cli_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_error(true, format, args);
	va_end(args);
	exit(exit_status(CLI_USAGE));
}

void cli_fatal(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_error(false, format, args);
	va_end(args);
	exit(exit_status(CLI_FAILURE));
}

void cli_print(const char *format, ...)
{
	va_list args;
	char *line;

	va_start(args, format);
	line = cli_check_alloc(text_vformat(format, args));
	va_end(args);
	puts(line);
	free(line);
}

void cli_out_of_memory(void)
{
	cli_fatal("out of memory");
}

void *cli_check_alloc(void *pointer)
{
	if (!pointer)
		cli_out_of_memory();
	return pointer;
}

__attribute__((noreturn))
static void exit_on_output_error(int error)
{
	if (error != EPIPE)
		cli_error("cannot write the output: %s", strerror(error));
	exit(exit_status(CLI_FAILURE));
}

void cli_flush(void)
{
	/* If an earlier write failed, nothing is flushed and errno is still that write's. */
	if (fflush(stdout) || ferror(stdout))
		exit_on_output_error(errno);
}

void cli_close_output(void)
{
	cli_flush();
	/* A network file system may report a full disk only now. */
	if (close(STDOUT_FILENO) && errno != EBADF)
		exit_on_output_error(errno);
}

void cli_require_output(void)
{
	int flags = fcntl(STDOUT_FILENO, F_GETFL);

	if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY)
		exit_on_output_error(EBADF);
}

bool cli_use_colour(void)
{
	const char *no_colour = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
	       terminal && strcmp(terminal, "dumb");
}
