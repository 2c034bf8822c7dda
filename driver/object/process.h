/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_PROCESS_H
#define PROVLINK_OBJECT_PROCESS_H

/**
 * DOC: Processes
 *
 * A process object exists from the first open, or from the manager's starting
 * it, until its death has been dealt with. It is found by the ``struct pid`` of
 * its thread group. It holds that, so a reused pid number is never mistaken for it.
 */

#include <linux/kref.h>

#include "base/job.h"
#include "object/task_info.h"

struct mmu_notifier;
struct provlink_connection;
struct provlink_managed_host;
struct provlink_provider;

struct provlink_process {
	struct kref kref;
	u64 id;
	struct pid *pid;
	struct provlink_user *user;		/* whose queues do its work */
	struct rcu_head rcu;

	/* Written under marks_lock. Instants are ids from provlink_new_id(), or 0 for never. */
	atomic64_t died_at;
	atomic64_t exec_at;			/* its latest exec */
	struct provlink_task_info exit_info;	/* once it is dead */
	struct task_struct *signalled;		/* the thread that took a SIGKILL */
	struct list_head mark_link;
	bool new_mark;				/* no pass of the cascade has begun for it */

	/* Under the topology lock. */
	struct hlist_node hash_link;
	struct rb_root handles;
	struct list_head installers;		/* its handles that install providers */
	bool persistent;
	unsigned int persistent_providers;
	enum provlink_spared was_spared;	/* the last reason that it lost, and when */
	u64 spared_until;
	struct provlink_managed_host *managed_host;

	/* The cascade that it causes, under the topology lock. */
	struct list_head held_providers;	/* its providers that have had stable clients */
	struct list_head unchecked_providers;	/* those that this pass has yet to look at */
	u64 pass_began_at;
	u64 kills_done_until;			/* when the last whole pass began */
	unsigned int steps_without_kill;

	/* The cascade that kills it, under the topology lock. */
	unsigned int nr_holders;		/* its connections that have ever been stable */
	struct provlink_provider *origin;	/* the provider whose death began it */
	struct provlink_connection *fatal_connection;	/* until the kill is recorded */
	struct list_head kill_link;

	/* Its teardown, under the topology lock. */
	struct provlink_job teardown;
	u64 next_handle;
	bool walk_again;			/* it was marked during the walk of its handles */

	/* Owned by the work. */
	struct work_struct memory_work;
	struct mmu_notifier *memory_notifier;
};

static inline struct provlink_process *provlink_process_get(struct provlink_process *process)
{
	kref_get(&process->kref);
	return process;
}

/* Needs no lock. Once this is true, @exit_info is set. */
static inline bool provlink_process_is_dead(const struct provlink_process *process)
{
	/* Pairs with provlink_mark_dead(). */
	return atomic64_read_acquire(&process->died_at);
}

/* Tells whether it is still in the table. Needs the topology lock. */
static inline bool provlink_process_is_tracked(const struct provlink_process *process)
{
	return !hlist_unhashed(&process->hash_link);
}

static inline bool provlink_process_is_reaped(const struct provlink_process *process)
{
	return !pid_has_task(process->pid, PIDTYPE_TGID);
}

static inline bool provlink_process_is_init(const struct provlink_process *process)
{
	return pid_nr(process->pid) == 1;
}

/* Returns the main thread, or NULL once it is reaped. Needs RCU. */
static inline struct task_struct *provlink_process_leader(const struct provlink_process *process)
{
	return pid_task(process->pid, PIDTYPE_TGID);
}

/* Returns a new object for @tgid that is in no table, or NULL. It may sleep. */
struct provlink_process *provlink_process_alloc(struct pid *tgid, provlink_job_step_t *teardown);

/* Drops a reference. @process may be NULL. */
void provlink_process_put(struct provlink_process *process);

/* Returns the object for @tgid, without a reference. Needs RCU or the topology lock. */
struct provlink_process *provlink_process_find(const struct pid *tgid);

/* These change the table, which holds a reference, under the topology lock. */
void provlink_process_add(struct provlink_process *process);
void provlink_process_remove(struct provlink_process *process);

/* Notes that @reason no longer spares it. It still does from earlier deaths. Needs the same lock. */
void provlink_process_end_sparing(struct provlink_process *process, enum provlink_spared reason);

/* Describes @process from its thread @task, which may be NULL. Needs RCU, and takes no lock. */
void provlink_process_read_info(const struct provlink_process *process, struct task_struct *task,
				struct provlink_task_info *info);

/* Describes @process as it is now, or as it died. Needs no lock. */
void provlink_process_info(const struct provlink_process *process, struct provlink_task_info *info);

/* Returns how many processes are in the table. Needs the topology lock. */
unsigned int provlink_processes_count(void);

/* Empties the table at unloading, when the hooks and the workers have stopped. */
void provlink_processes_exit(void);

#endif /* PROVLINK_OBJECT_PROCESS_H */
