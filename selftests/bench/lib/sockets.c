// SPDX-License-Identifier: GPL-2.0-only
/* Binding an AF_UNIX socket. */
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "harness.h"
#include "sockets.h"

int bind_socket(const char *path, int type)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = SYS(socket(AF_UNIX, type | SOCK_CLOEXEC, 0));

	if (strlen(path) >= sizeof(address.sun_path))
		die_of(path, ENAMETOOLONG);
	strcpy(address.sun_path, path);
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		die_of(path, errno);
	return fd;
}
