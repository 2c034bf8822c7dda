// SPDX-License-Identifier: GPL-2.0-only
/* The public library, with one serving thread as the peers have, or with its pool. */
#include <unistd.h>

#include "host.h"
#include "transport.h"

struct service {
	char *authority;
	unsigned int threads;
};

static struct provlink_connection *connection;

static void serve(void *data)
{
	const struct service *service = data;
	struct provlink *link = open_link();

	TRY(provlink_publish(link, service->authority, &echo_ops, NULL, NULL));
	ready();
	TRY(provlink_serve(link, service->threads));
}

static size_t start(pid_t partners[PARTNERS_MAX], unsigned int threads)
{
	struct service service = { format_text("bench.echo.%d", getpid()), threads };

	partners[0] = spawn(serve, &service);
	connection = acquire(open_link(), service.authority, PROVLINK_UNSTABLE);
	return 1;
}

static size_t start_thread(pid_t partners[PARTNERS_MAX])
{
	return start(partners, 1);
}

static size_t start_pool(pid_t partners[PARTNERS_MAX])
{
	return start(partners, PROVLINK_POOL_MAX);
}

static const void *echo(const void *bytes, size_t size)
{
	const struct provlink_message request = { .data = bytes, .length = size };
	static struct provlink_message *reply;

	provlink_reply_free(reply);
	TRY(provlink_transact(connection, &request, NULL, &reply));
	if (reply->length != size)
		die("provlink's reply has the wrong size");
	return reply->data;
}

const struct transport provlink_transport = { "provlink", start_thread, echo };
const struct transport provlink_pool_transport = { "provlink-pool", start_pool, echo };
