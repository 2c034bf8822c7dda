// SPDX-License-Identifier: MIT
/* Keeping a program's own files off the descriptors 0, 1 and 2. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "common/stdfds.h"

int stdfds_reserve(void)
{
	/*
	 * open() takes the lowest free number. The placeholder is not /dev/null, which
	 * would turn a closed input into an empty one, and which a sandbox may lack.
	 */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/", O_PATH | O_CLOEXEC) < 0)
			return -errno;
	return 0;
}
