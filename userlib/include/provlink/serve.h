/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_SERVE_H
#define PROVLINK_SERVE_H

#include <provlink/core.h>

PROVLINK_BEGIN_DECLS

/**
 * DOC: Serving
 *
 * A host serves in one of three ways: from its own loop, with provlink_fd() and
 * provlink_dispatch(); in provlink_serve(); or in the background, after
 * provlink_pool_start(). The last two add a thread whenever all are busy, and
 * leave events to provlink_dispatch(). The library's threads block all signals
 * but those of their own faults.
 */

#define PROVLINK_POOL_MAX	15

/* A thread that a pool adds has at least this much stack, whatever RLIMIT_STACK is. */
#define PROVLINK_POOL_STACK_SIZE	(8 << 20)

/**
 * provlink_serve() - Serve calls until provlink_quit()
 * @link: the handle.
 * @max_threads: 1 to PROVLINK_POOL_MAX, the calling thread included.
 *
 * Return: 0 once the calls being served have finished, or -EBUSY if a pool runs.
 */
int provlink_serve(struct provlink *link, unsigned int max_threads);

/**
 * provlink_quit() - Make provlink_serve() return
 * @link: the handle.
 *
 * If no pool runs, the next provlink_serve() returns at once. This is safe in a
 * signal handler and in a provider's hooks.
 */
void provlink_quit(struct provlink *link);

/**
 * provlink_pool_start() - Serve calls in the background
 * @link: the handle.
 * @max_threads: 1 to PROVLINK_POOL_MAX.
 *
 * Return: 0, or -EBUSY if a pool runs, -EAGAIN.
 */
int provlink_pool_start(struct provlink *link, unsigned int max_threads);

/**
 * provlink_pool_stop() - End the background pool, once its calls have finished
 * @link: the handle.
 *
 * Return: 0, also if there is none, or -EDEADLK in one of its own threads.
 */
int provlink_pool_stop(struct provlink *link);

PROVLINK_END_DECLS

#endif /* PROVLINK_SERVE_H */
