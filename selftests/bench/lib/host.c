// SPDX-License-Identifier: GPL-2.0-only
/* The hosts and clients that several benchmarks use. */
#include "host.h"

static int echo(void *unused, struct provlink_request *request,
		const struct provlink_message *message)
{
	return provlink_reply_borrowed(request, message, NULL, NULL);
}

const struct provlink_provider_ops echo_ops = { .transact = echo };

struct provlink *open_link(void)
{
	struct provlink *link;

	TRY(provlink_open(&link));
	return link;
}

struct provlink_connection *acquire(struct provlink *link, const char *authority,
				    enum provlink_ref kind)
{
	struct provlink_connection *connection;

	TRY(provlink_acquire(link, authority, kind, &connection));
	return connection;
}

void host_idly(void *authority)
{
	TRY(provlink_publish(open_link(), authority, NULL, NULL, NULL));
	ready_and_idle();
}
