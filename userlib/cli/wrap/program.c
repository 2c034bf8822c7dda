// SPDX-License-Identifier: MIT
/* Finding and executing the program of provlink host and provlink run. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/command.h"
#include "cli/base/output.h"
#include "cli/wrap/program.h"

/* execvp() searches these if there is no PATH. */
#define DEFAULT_PATH "/bin:/usr/bin"

/* The kernel reads this much of a script to find its interpreter. */
#define SCRIPT_HEAD_SIZE 256

struct search {
	char interpreter[SCRIPT_HEAD_SIZE];	/* set only if the interpreter cannot be run */
};

static int report_exec_error(const char *name, const char *interpreter, int error)
{
	if (*interpreter)
		cli_error("cannot run \"%s\": its interpreter \"%s\": %s", name, interpreter,
			  strerror(error));
	else
		cli_error("cannot run \"%s\": %s", name, strerror(error));
	return error == ENOENT ? CLI_NOT_FOUND : CLI_CANNOT_RUN;
}

/* This function and the next two return 0 or a positive errno. */
static int check_file(const char *path)
{
	struct stat status;

	if (stat(path, &status) || faccessat(AT_FDCWD, path, X_OK, AT_EACCESS))
		return errno;
	return S_ISREG(status.st_mode) ? 0 : EACCES;
}

static int check_program(const char *path, struct search *search)
{
	char head[SCRIPT_HEAD_SIZE] = {}, *interpreter;
	int error = check_file(path), fd;
	bool script;

	if (error)
		return error;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;	/* A program need not be readable. */
	script = read(fd, head, sizeof(head) - 1) > 2 && !strncmp(head, "#!", 2);
	close(fd);
	if (!script)
		return 0;

	interpreter = head + 2 + strspn(head + 2, " \t");
	interpreter[strcspn(interpreter, " \t\n")] = '\0';
	error = *interpreter ? check_file(interpreter) : 0;
	if (error)
		snprintf(search->interpreter, sizeof(search->interpreter), "%s", interpreter);
	return error;
}

static int search_path(const char *name, struct search *search)
{
	const char *directory = getenv("PATH") ?: DEFAULT_PATH;
	int result = ENOENT;

	do {
		int length = strcspn(directory, ":"), error = ENAMETOOLONG;
		char path[PATH_MAX];

		/* An empty entry is the current directory. */
		if (snprintf(path, sizeof(path), "%.*s%s%s", length, directory, length ? "/" : "",
			     name) < PATH_MAX)
			error = check_program(path, search);
		if (!error)
			return 0;
		if (error == EACCES)
			result = error;
		directory += length;
	} while (*directory++);
	return result;
}

int program_check(const char *name)
{
	bool is_path = !*name || strchr(name, '/');
	struct search search = {};
	int error = is_path ? check_program(name, &search) : search_path(name, &search);

	return error ? report_exec_error(name, search.interpreter, error) : CLI_SUCCESS;
}

int program_exec(char **argv)
{
	execvp(argv[0], argv);
	return report_exec_error(argv[0], "", errno);
}
