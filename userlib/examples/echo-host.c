// SPDX-License-Identifier: MIT
/* A provider that answers each call with the bytes that it was sent. */

#include <stdio.h>
#include <stdlib.h>

#include <provlink.h>

static int echo(void *data, struct provlink_request *request,
		const struct provlink_message *message)
{
	(void)data;
	return provlink_reply(request, message);
}

int main(void)
{
	static const struct provlink_provider_ops ops = { .transact = echo };
	struct provlink *link;
	int err = provlink_open(&link);

	if (!err)
		err = provlink_publish(link, "echo", &ops, NULL, NULL);
	if (!err)
		err = provlink_serve(link, PROVLINK_POOL_MAX);
	if (err)
		fprintf(stderr, "echo-host: %s\n", provlink_strerror(err));
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
