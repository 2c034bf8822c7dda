/* SPDX-License-Identifier: MIT */
/* Taking the stable references of provlink run. */
#ifndef PROVLINK_CLI_WRAP_HOLD_H
#define PROVLINK_CLI_WRAP_HOLD_H

#include <provlink.h>

struct hold_request {
	const char **names;
	size_t count;
	bool wait;		/* for providers that cannot be launched yet */
	uint64_t deadline;	/* of that wait, or NO_DEADLINE */
};

/*
 * Takes a stable reference to each provider, which lasts as long as @link. Returns
 * CLI_SUCCESS, or prints why and returns CLI_OWN_FAILURE.
 */
int hold_providers(struct provlink *link, const struct hold_request *request);

#endif /* PROVLINK_CLI_WRAP_HOLD_H */
