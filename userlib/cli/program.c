// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"
#include "program.h"

/* Where execvp() looks if there is no PATH. */
#define DEFAULT_PATH "/bin:/usr/bin"

static int report(const char *name, int error)
{
	cli_error("cannot run \"%s\": %s", name, strerror(error));
	return error == ENOENT ? CLI_NOT_FOUND : CLI_CANNOT_RUN;
}

/* Returns 0 or an errno. */
static int check_file(const char *path)
{
	struct stat status;

	if (stat(path, &status) || faccessat(AT_FDCWD, path, X_OK, AT_EACCESS))
		return errno;
	return S_ISREG(status.st_mode) ? 0 : EACCES;
}

static int search_path(const char *name)
{
	const char *directory = getenv("PATH") ?: DEFAULT_PATH;
	int result = ENOENT;

	do {
		int length = strcspn(directory, ":"), error = ENAMETOOLONG;
		char path[PATH_MAX];

		/* An empty entry is the current directory. */
		if (snprintf(path, sizeof(path), "%.*s%s%s", length, directory, length ? "/" : "",
			     name) < PATH_MAX)
			error = check_file(path);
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
	int error = !*name || strchr(name, '/') ? check_file(name) : search_path(name);

	return error ? report(name, error) : CLI_SUCCESS;
}

int program_become(char **argv)
{
	execvp(argv[0], argv);
	return report(argv[0], errno);
}
