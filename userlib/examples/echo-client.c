// SPDX-License-Identifier: MIT
/* Holds the provider "echo" stably, and makes one call. */

#include <stdio.h>
#include <stdlib.h>

#include <provlink.h>

int main(void)
{
	struct provlink_message request = { .data = "hello\n", .length = 6 }, *reply;
	char why[PROVLINK_DESCRIPTION_MAX];
	struct provlink_connection *echo;
	struct provlink *link;
	int err = provlink_open(&link);

	if (!err)
		err = provlink_acquire(link, "echo", PROVLINK_STABLE, &echo);
	/* If the host of "echo" dies from here on, so does this process. */
	if (!err)
		err = provlink_transact(echo, &request, NULL, &reply);
	if (err) {
		provlink_describe_error(why, sizeof(why), err, "echo", NULL);
		fprintf(stderr, "echo-client: %s\n", why);
		return EXIT_FAILURE;
	}

	fwrite(reply->data, 1, reply->length, stdout);
	provlink_reply_free(reply);
	provlink_release(echo, PROVLINK_STABLE);
	provlink_close(link);
	return EXIT_SUCCESS;
}
