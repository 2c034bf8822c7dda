/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_LIFECYCLE_TEARDOWN_H
#define PROVLINK_LIFECYCLE_TEARDOWN_H

/**
 * DOC: Teardown
 *
 * Teardown follows the kills, at ordinary priority. It reports the deaths of an
 * ended handle's providers, ends its calls, and frees its objects one at a time.
 *
 * It is a job of the process. A process that closes a handle or exits also takes
 * the steps itself. So they are done when close() returns, and before the process
 * can be reaped, unless it had no descriptor left.
 */

#include "object/handle.h"

/* This is the step of a process's teardown job, for provlink_process_alloc(). */
void provlink_teardown_step(struct provlink_job *job);

/* Has the process's job look at all of its handles again. Needs the topology lock. */
void provlink_teardown_queue(struct provlink_process *process);

/*
 * Ends @handle with @cause, unless it has ended or lasts until the process does.
 * Then it finishes the teardown of a handle that has ended. It may sleep.
 */
void provlink_handle_close(struct provlink_handle *handle, enum provlink_cause cause);

#endif /* PROVLINK_LIFECYCLE_TEARDOWN_H */
