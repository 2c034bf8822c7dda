/* SPDX-License-Identifier: MIT */
/* The part of provlink stop that ends a provider's host. */
#ifndef PROVLINK_CLI_CONTROL_STOP_HOST_H
#define PROVLINK_CLI_CONTROL_STOP_HOST_H

#include <provlink.h>

struct stop {
	const char *name;
	uint32_t timeout_ms;
	uint32_t grace_ms;
	bool grace_given;
	bool force;

	struct provlink *link;			/* from open_monitor() */
	struct provlink_provider_entry target;	/* as first seen; without its strings */
	bool may_have_transfers;		/* it served calls, and had a client */
	int pidfd;				/* from host_open() */
};

/* Returns a pidfd of the target's host, -ESRCH if that has ended, or another negative errno. */
int host_open(const struct stop *stop);

/*
 * Ends the host of a target that has retired, once its calls and transfers have finished.
 * A host that has other providers goes on. Returns an enum cli_status.
 */
int host_end(const struct stop *stop);

/* Waits for the exit of the host after a forced stop. Returns an enum cli_status. */
int host_await_forced_exit(const struct stop *stop);

#endif /* PROVLINK_CLI_CONTROL_STOP_HOST_H */
