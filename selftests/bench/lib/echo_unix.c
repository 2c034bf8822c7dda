// SPDX-License-Identifier: GPL-2.0-only
/* A stream socket, with buffers that hold a whole message, and no framing. */
#include <sys/mman.h>
#include <sys/socket.h>

#include "transport.h"

enum { CLIENT, HOST };

static int ends[2];
static void *buffer;

static void serve(void *unused)
{
	ready();
	for (;;) {
		size_t size = SYS(recv(ends[HOST], buffer, ECHO_MAX, 0));

		SYS(send(ends[HOST], buffer, size, 0));
	}
}

static size_t start(pid_t partners[PARTNERS_MAX])
{
	const int room = 2 * ECHO_MAX;

	buffer = map_memory(ECHO_MAX, MAP_PRIVATE);
	SYS(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends));
	for (int end = CLIENT; end <= HOST; end++)
		SYS(setsockopt(ends[end], SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)));
	partners[0] = spawn(serve, NULL);
	return 1;
}

static const void *echo(const void *request, size_t size)
{
	SYS(send(ends[CLIENT], request, size, 0));
	if (SYS(recv(ends[CLIENT], buffer, size, MSG_WAITALL)) != (long)size)
		die("the socket's reply is short");
	return buffer;
}

const struct transport unix_transport = { "unix", start, echo };
