// SPDX-License-Identifier: GPL-2.0-only
/*
 * Does nothing until it is killed or, with any argument, until its input is hung up. A setuid copy
 * first takes its owner's real uid too, as sudo does.
 */
#include <poll.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct pollfd input = { .fd = STDIN_FILENO };

	if (setresuid(geteuid(), geteuid(), geteuid()))
		return 1;
	return poll(&input, argc > 1, -1) < 0;
}
