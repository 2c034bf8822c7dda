// SPDX-License-Identifier: MIT
/* Calls to provlinkd. */
#include <errno.h>

#include "cli/base/manager.h"
#include "common/clock.h"

#define ANSWER_TIMEOUT_NS (5 * NSEC_PER_SEC)

pid_t manager_get_pid(struct provlink *link)
{
	struct provlink_driver_info info;

	return provlink_get_driver_info(link, &info) ? -1 : info.manager_pid;
}

int manager_call(struct provlink *link, enum manager_call call, uint64_t host,
		 struct provlink_message **reply)
{
	const struct provlink_message request = {
		.data = host ? &host : NULL,
		.length = host ? sizeof(host) : 0,
		.tag = call,
	};
	const struct provlink_call_options options = {
		.timeout_ns = call == MANAGER_CALL_RELOAD ? 0 : ANSWER_TIMEOUT_NS,
	};
	struct provlink_connection *connection;
	int err;

	if (manager_get_pid(link) < 0)
		return -ENOENT;
	err = provlink_acquire(link, MANAGER_AUTHORITY, PROVLINK_EXTERNAL, &connection);
	if (err)
		return err;
	err = provlink_transact(connection, &request, &options, reply);
	provlink_release(connection, PROVLINK_EXTERNAL);
	return err;
}
