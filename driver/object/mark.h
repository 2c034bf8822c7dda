/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_MARK_H
#define PROVLINK_OBJECT_MARK_H

/**
 * DOC: Marks
 *
 * The hooks run where nothing may sleep or signal. So they only *mark* a process:
 * they store the instant at which it died or ran exec, and queue it for the reaper.
 *
 * That one store is the death. Whether a handle has ended is computed from it. So
 * all of the process's names and connections change at once, however many it has.
 *
 * Each user has a queue of marked processes. The reaper takes the users in turn,
 * and each user's processes in turn.
 */

#include "object/process.h"

/* The hooks call these three, in any context. @task is a thread of the process. */

/* The process can never run its program again, and will end with @wait_status. */
void provlink_mark_dying(struct task_struct *task, int wait_status);

/* The process is exiting, and the kernel has fixed its status. */
void provlink_mark_exited(struct task_struct *task);

/* The process has run exec. */
void provlink_mark_exec(struct task_struct *task);

/*
 * Marks @process as dead, and with @queue queues it. @task is one of its threads,
 * or NULL. Needs RCU. Returns false if it was dead already.
 */
bool provlink_mark_dead(struct provlink_process *process, struct task_struct *task,
			enum provlink_cause cause, int code, bool queue);

/* Sleeps until a process is queued, or the current kernel thread is to stop. */
void provlink_marks_wait(void);

/* The rest need the topology lock. */

/*
 * Returns the object that the hooks mark for @fresh's pid, without a reference. It
 * is the one that exists, or else @fresh. The caller keeps its reference to @fresh.
 */
struct provlink_process *provlink_process_track(struct provlink_process *fresh);

/* Takes a dead process, whose cause is final, out of the queue and the table. It may be freed. */
void provlink_process_untrack(struct provlink_process *process);

/* Queues a process that has closed a handle. */
void provlink_mark_closed(struct provlink_process *process);

/* Returns the queued process whose turn it is, or NULL. It stays queued. */
struct provlink_process *provlink_marks_next(void);

/* Returns an instant after all of the process's marks, or 0 if none is new since the last call. */
u64 provlink_marks_take(struct provlink_process *process);

/* Takes the process out of the queue. One that has a new mark leaves it only by @force. */
void provlink_marks_dequeue(struct provlink_process *process, bool force);

/*
 * Corrects a dead process's cause if it was the OOM killer, and returns true. That
 * drops the lock. Once the cause is final, it returns false and keeps the lock.
 */
bool provlink_process_detect_oom(struct provlink_process *process);

#endif /* PROVLINK_OBJECT_MARK_H */
