/* SPDX-License-Identifier: MIT */
/*
 * Lets a child that a handler forks read the handler's request.
 *
 * A request lies in a mapping of the device, which a child does not inherit. It must not:
 * the driver reuses that buffer for other callers. So fork() gives the child a private
 * copy of the bytes, at the same address. None of this needs the lock.
 */
#ifndef PROVLINK_LIB_HOST_FORK_H
#define PROVLINK_LIB_HOST_FORK_H

#include <provlink/core.h>

struct fork_guard {
	const struct provlink_ioc_serve *io;
	struct fork_guard *outer;	/* a handler may serve further calls */
	void *copy;			/* only during a fork() */
};

/* Has each fork() by the calling thread preserve the request that @io then describes. */
void fork_guard_begin(struct fork_guard *guard, const struct provlink_ioc_serve *io);

/* Ends the calling thread's newest guard. */
void fork_guard_end(const struct fork_guard *guard);

#endif /* PROVLINK_LIB_HOST_FORK_H */
