// SPDX-License-Identifier: MIT
/* Taking the stable references of provlink run. */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "cli/base/command.h"
#include "cli/base/link.h"
#include "cli/base/output.h"
#include "cli/report/await.h"
#include "cli/wrap/hold.h"
#include "common/clock.h"

/* A publish wakes the wait at once. The driver has no event for a new declaration. */
#define DECLARATION_CHECK_MS 500

/* Returns whether the provider may still come, with no help from this process. */
static bool may_come_later(int err)
{
	return err == -ENOENT || err == -ESRCH || err == -ESHUTDOWN || err == -EOWNERDEAD;
}

static uint64_t launch_timeout_ns(uint64_t deadline)
{
	/* Zero stands for the manifest's timeout. */
	return deadline == NO_DEADLINE ? 0 : MAX(deadline_left_ms(deadline) * NSEC_PER_MSEC, 1);
}

/*
 * Takes all the references or none, so that no provider's death kills this process
 * while it waits for another. It starts with the name at *@index. On an error, *@index
 * is the name that failed, so the next try touches no other provider until that one runs.
 */
static int acquire_all(struct provlink *link, const struct hold_request *request, size_t *index,
		       struct provlink_failure *failure)
{
	struct provlink_acquire_options options = { .failure = failure };
	struct provlink_connection **held;
	size_t count;
	int err = 0;

	held = cli_check_alloc(calloc(request->count + 1, sizeof(*held)));
	for (count = 0; count < request->count; count++) {
		options.timeout_ns = launch_timeout_ns(request->deadline);
		err = provlink_acquire_with(link, request->names[*index], PROVLINK_STABLE, &options,
					    &held[count]);
		if (err)
			break;
		*index = (*index + 1) % request->count;
	}
	while (err && count--)
		provlink_release(held[count], PROVLINK_STABLE);
	free(held);
	return err;
}

static void set_monitor(struct provlink *link, bool on)
{
	int err = provlink_set_monitor(link, on);

	if (err)
		cli_fatal("cannot monitor the driver: %s", provlink_strerror(err));
}

int hold_providers(struct provlink *link, const struct hold_request *request)
{
	struct provlink_failure failure = {};
	size_t index = 0;
	int err;

	/* Monitoring begins before the first try, so no publish falls between the two. */
	if (request->wait)
		set_monitor(link, true);
	for (;;) {
		err = acquire_all(link, request, &index, &failure);
		if (!request->wait || !may_come_later(err))
			break;
		if (deadline_has_passed(request->deadline)) {
			cli_error("timed out waiting for %s: %s", request->names[index],
				  provlink_strerror(err));
			return CLI_OWN_FAILURE;
		}
		await_event(link, -1, 0, MIN(request->deadline, deadline_in(DECLARATION_CHECK_MS)));
	}
	if (err) {
		cli_launch_error(request->names[index], err, &failure);
		return CLI_OWN_FAILURE;
	}
	if (request->wait)
		set_monitor(link, false);
	return CLI_SUCCESS;
}
