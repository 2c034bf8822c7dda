/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_KILL_H
#define PROVLINK_OBJECT_KILL_H

/* Killing a process, and asking who could. None of these sleeps. */

#include "object/process.h"

/*
 * Marks @process as dead and sends it SIGKILL. Without @queue, the caller must see
 * to its teardown. Needs the topology lock.
 *
 * Returns false, and sends nothing, if the process is exiting anyway. It then keeps
 * its own cause of death and its core dump, but is marked and queued all the same.
 */
bool provlink_process_kill(struct provlink_process *process, enum provlink_cause cause, bool queue);

/* Tells whether kill(2) would let the current task signal @process. */
bool provlink_process_may_be_signalled(const struct provlink_process *process);

/* Tells whether it is the init of the current pid namespace, which ignores SIGKILL from there. */
static inline bool provlink_process_is_local_init(const struct provlink_process *process)
{
	return pid_vnr(process->pid) == 1;
}

/*
 * Tells whether it has run exec since its self_exec_id was @exec_id. This is true
 * from exec's point of no return, before the new credentials and the exec hook.
 */
bool provlink_process_ran_exec(const struct provlink_process *process, u64 exec_id);

/* Tells whether it has run exec, and is now a process that @sender could not signal. */
bool provlink_process_escalated(const struct provlink_process *process, u64 exec_id,
				const struct cred *sender);

#endif /* PROVLINK_OBJECT_KILL_H */
