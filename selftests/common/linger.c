// SPDX-License-Identifier: GPL-2.0-only
/* Making a TCP socket that lingers, because its peer never reads. */
#include "linger.h"

#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/socket.h>

#define PAGE	4096

long make_lingering_socket(struct actor *self, void *unused)
{
	struct sockaddr_in address = { AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	struct ifreq loopback = { .ifr_name = "lo", .ifr_flags = IFF_UP };
	const struct linger linger = { 1, 3600 };
	socklen_t length = sizeof(address);
	static const char bytes[PAGE];
	const int small = PAGE;
	int listener, fd;

	MUST(!unshare(CLONE_NEWNET));
	listener = socket(AF_INET, SOCK_STREAM, 0);
	fd = socket(AF_INET, SOCK_STREAM, 0);
	MUST(!ioctl(fd, SIOCSIFFLAGS, &loopback));
	MUST(!setsockopt(listener, SOL_SOCKET, SO_RCVBUF, &small, sizeof(small)));
	MUST(!setsockopt(fd, SOL_SOCKET, SO_LINGER, &linger, sizeof(linger)));
	MUST(!bind(listener, (void *)&address, length) && !listen(listener, 1));
	MUST(!getsockname(listener, (void *)&address, &length));
	MUST(!connect(fd, (void *)&address, length));
	while (send(fd, bytes, sizeof(bytes), MSG_DONTWAIT) > 0)
		;
	return fd;
}
