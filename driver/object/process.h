/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_PROCESS_H
#define PROVLINK_OBJECT_PROCESS_H

/**
 * DOC: Processes
 *
 * A process object exists from the first open, or from the manager's starting
 * it, until its death. It is found by the ``struct pid`` of its thread group,
 * which it holds, so a reused pid number can never be mistaken for it.
 *
 * The hooks run where nothing may sleep or signal, so they only *mark* the
 * process as dead or as having run exec. The mark is the instant of death: from
 * then on the counts on its providers change only under the topology lock, whose
 * next holder *settles* the mark first.
 */

#include <linux/kref.h>
#include <linux/pid.h>
#include <linux/provlink.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

struct mmu_notifier;
struct provlink_launcher;
struct provlink_provider;
struct provlink_record;
struct seq_file;

/* A process at one instant. */
struct provlink_task_info {
	struct pid *pid;
	u64 id;
	kuid_t uid;
	int oom_score_adj;
	enum provlink_cause cause;
	int code;
	char comm[TASK_COMM_LEN];
};

struct provlink_process {
	struct kref kref;
	u64 id;
	struct pid *pid;
	struct rcu_head rcu;

	/* Written under marks_lock. */
	struct list_head mark_link;
	unsigned int marks;
	bool ran_exec;
	bool dead;
	struct provlink_task_info exit_info;	/* once it is dead */
	struct task_struct *signalled;		/* the thread that took a SIGKILL */

	/* Written under the topology lock. */
	struct hlist_node hash_link;
	unsigned int marks_settled;
	struct list_head handles;
	struct list_head settle_link;
	bool persistent;
	unsigned int persistent_providers;
	struct provlink_launcher *launcher;	/* if the manager started it */
	struct provlink_provider *origin;	/* of the cascade that is killing it */
	struct provlink_record *kill_record;	/* so that a kill needs no memory */

	/* Owned by the work. */
	struct work_struct memory_work;
	struct mmu_notifier *memory_notifier;
};

/* What has happened to a process since it was last settled. */
struct provlink_marks {
	struct provlink_process *process;
	unsigned int count;
	bool ran_exec;
	bool dead;
};

static inline struct provlink_process *provlink_process_get(struct provlink_process *process)
{
	kref_get(&process->kref);
	return process;
}

/* A dead process stays marked for good. Read its providers' states after this. */
static inline bool provlink_process_marked(const struct provlink_process *process)
{
	/* Pairs with provlink_process_settled(). */
	return smp_load_acquire(&process->marks_settled) != READ_ONCE(process->marks);
}

struct provlink_process *provlink_process_alloc(struct pid *tgid);
struct provlink_process *provlink_process_register(struct provlink_process *fresh);
struct provlink_process *provlink_process_find(const struct pid *tgid);
void provlink_process_put(struct provlink_process *process);

void provlink_process_mark_dead(struct task_struct *task, int wait_status);
void provlink_process_mark_exited(struct task_struct *task);
void provlink_process_mark_exec(struct task_struct *task);
void provlink_process_await_marks(void);
bool provlink_process_take_marks(struct provlink_marks *marks);
void provlink_process_settled(const struct provlink_marks *marks);
void provlink_process_detect_oom(struct provlink_process *process);
void provlink_process_forget(struct provlink_process *process);

bool provlink_process_kill(struct provlink_process *process, enum provlink_cause cause);
bool provlink_process_is_init(const struct provlink_process *process);
bool provlink_process_is_reaped(const struct provlink_process *process);
bool provlink_process_is_killable(const struct provlink_process *process);
bool provlink_process_ran_exec(const struct provlink_process *process, u64 exec_id);
bool provlink_process_escalated(const struct provlink_process *process, u64 exec_id,
				const struct cred *sender);

void provlink_process_info(const struct provlink_process *process,
			      struct provlink_task_info *info);
int provlink_wait_status(const struct provlink_task_info *info);

void provlink_processes_show(struct seq_file *file);
void provlink_processes_exit(void);

#endif /* PROVLINK_OBJECT_PROCESS_H */
