/* SPDX-License-Identifier: GPL-2.0-only */
/* Ways to send bytes to a host that sends them back. A process uses one, once. */
#ifndef BENCH_TRANSPORT_H
#define BENCH_TRANSPORT_H

#include "harness.h"

#define ECHO_MAX	(256 * 1024)
#define PARTNERS_MAX	2

struct transport {
	const char *subject;
	/* Starts the host and any go-between, connects, and returns their number. */
	size_t (*start)(pid_t partners[PARTNERS_MAX]);
	/* One round trip. The reply lasts until the next. */
	const void *(*echo)(const void *request, size_t size);
};

extern const struct transport provlink_transport;
extern const struct transport provlink_pool_transport;
extern const struct transport binder_transport;
extern const struct transport unix_transport;
extern const struct transport dbus_transport;

struct trip {
	const struct transport *transport;
	unsigned char *request;
	size_t size;
};

struct trip new_trip(const struct transport *transport, size_t size);
void make_trip(void *trip);

/* Sends bytes that were never sent before, and dies unless they come back. */
void verify_trip(struct trip *trip);

#endif
