// SPDX-License-Identifier: GPL-2.0-only
/* on-terminal PROGRAM...: run it on a new terminal, and copy what it prints there. */
#include <err.h>
#include <pty.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	int terminal, status;
	char buffer[4096];
	ssize_t length;
	pid_t child;

	if (argc < 2)
		errx(2, "usage: on-terminal PROGRAM...");
	child = forkpty(&terminal, NULL, NULL, NULL);
	if (child < 0)
		err(1, "forkpty");
	if (!child) {
		execvp(argv[1], argv + 1);
		err(127, "%s", argv[1]);
	}

	while ((length = read(terminal, buffer, sizeof(buffer))) > 0)
		fwrite(buffer, 1, length, stdout);
	if (waitpid(child, &status, 0) < 0)
		err(1, "waitpid");
	return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
