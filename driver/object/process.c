// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cred.h>
#include <linux/hashtable.h>
#include <linux/kthread.h>
#include <linux/oom.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/swait.h>

#include "base/core.h"
#include "base/epoch.h"
#include "object/memory.h"
#include "object/process.h"
#include "object/record.h"

/* Written under the topology lock, read under RCU. */
static DEFINE_READ_MOSTLY_HASHTABLE(processes, 12);
static unsigned int nr_enrolled;

static DEFINE_RAW_SPINLOCK(marks_lock);
static LIST_HEAD(marked);
static DECLARE_SWAIT_QUEUE_HEAD(marks_wait);

struct provlink_process *provlink_process_alloc(struct pid *tgid)
{
	struct provlink_process *process = kzalloc(sizeof(*process), GFP_KERNEL_ACCOUNT);

	if (!process)
		return NULL;
	process->kill_record = kzalloc(sizeof(*process->kill_record), GFP_KERNEL_ACCOUNT);
	if (!process->kill_record) {
		kfree(process);
		return NULL;
	}
	kref_init(&process->kref);
	process->pid = get_pid(tgid);
	INIT_LIST_HEAD(&process->mark_link);
	INIT_LIST_HEAD(&process->handles);
	provlink_memory_prepare(process);
	return process;
}

static void release_process(struct kref *kref)
{
	struct provlink_process *process = container_of(kref, struct provlink_process, kref);

	provlink_memory_unwatch(process);
	kfree(process->kill_record);
	put_pid(process->pid);
	kfree_rcu(process, rcu);
}

void provlink_process_put(struct provlink_process *process)
{
	if (process)
		kref_put(&process->kref, release_process);
}

/* Under RCU or the topology lock. */
struct provlink_process *provlink_process_find(const struct pid *tgid)
{
	struct provlink_process *process;

	hash_for_each_possible_rcu(processes, process, hash_link, (unsigned long)tgid,
				   lockdep_is_held(&provlink_topology))
		if (process->pid == tgid)
			return process;
	return NULL;
}

static struct task_struct *leader_of(const struct provlink_process *process)
{
	return pid_task(process->pid, PIDTYPE_TGID);
}

static bool is_exiting(const struct task_struct *task)
{
	return READ_ONCE(task->signal->flags) & SIGNAL_GROUP_EXIT ||
	       !atomic_read(&task->signal->live);
}

/* Under RCU. Takes no lock, since a hook may have interrupted its holder. */
static void read_task_info(struct provlink_task_info *info, const struct provlink_process *process,
		    struct task_struct *task)
{
	*info = (struct provlink_task_info) { .pid = process->pid, .id = process->id };
	info->uid = task ? __task_cred(task)->uid : INVALID_UID;
	if (!task)
		return;
	info->oom_score_adj = READ_ONCE(task->signal->oom_score_adj);
	strscpy_pad(info->comm, READ_ONCE(task->group_leader)->comm, sizeof(info->comm));
}

static void queue_mark(struct provlink_process *process)
{
	lockdep_assert_held(&marks_lock);
	WRITE_ONCE(process->marks, process->marks + 1);
	if (list_empty(&process->mark_link))
		list_add_tail(&process->mark_link, &marked);
	provlink_epoch_advance(process->id);
}

/* Under RCU. Returns false if it was dead already. */
static bool mark_dead(struct provlink_process *process, struct task_struct *task,
		      enum provlink_cause cause, int code)
{
	unsigned long flags;
	bool first;

	/* Every victim's SIGKILL comes back here. Pairs with the release below. */
	if (smp_load_acquire(&process->dead))
		return false;

	raw_spin_lock_irqsave(&marks_lock, flags);
	first = !process->dead;
	if (first) {
		read_task_info(&process->exit_info, process, task);
		process->exit_info.cause = cause;
		process->exit_info.code = code;
		if (task && cause == PROVLINK_CAUSE_SIGNALED && code == SIGKILL)
			process->signalled = get_task_struct(task);
		queue_mark(process);
		/* Whoever sees this also sees the exit_info and the mark. */
		smp_store_release(&process->dead, true);
	}
	raw_spin_unlock_irqrestore(&marks_lock, flags);
	return first;
}

/* In any context. @task is a thread of a process that can never run its program again. */
void provlink_process_mark_dead(struct task_struct *task, int wait_status)
{
	struct provlink_process *process;
	int signal = wait_status & 0x7f;

	rcu_read_lock();
	process = provlink_process_find(task_tgid(task));
	if (process && mark_dead(process, task,
				 signal ? PROVLINK_CAUSE_SIGNALED : PROVLINK_CAUSE_EXITED,
				 signal ?: wait_status >> 8 & 0xff))
		swake_up_one(&marks_wait);
	rcu_read_unlock();
}

/* The same, once the kernel has fixed the exit status. */
void provlink_process_mark_exited(struct task_struct *task)
{
	const struct signal_struct *signal = task->signal;

	provlink_process_mark_dead(task, READ_ONCE(signal->flags) & SIGNAL_GROUP_EXIT ?
					 signal->group_exit_code : task->exit_code);
}

void provlink_process_mark_exec(struct task_struct *task)
{
	struct provlink_process *process;
	unsigned long flags;

	rcu_read_lock();
	process = provlink_process_find(task_tgid(task));
	if (process && !list_empty(&process->handles)) {
		raw_spin_lock_irqsave(&marks_lock, flags);
		if (!process->dead) {
			process->ran_exec = true;
			queue_mark(process);
		}
		raw_spin_unlock_irqrestore(&marks_lock, flags);
		swake_up_one(&marks_wait);
	}
	rcu_read_unlock();
}

/* The object for @fresh's pid: the one that exists, or else @fresh. Returns no reference. */
struct provlink_process *provlink_process_register(struct provlink_process *fresh)
{
	struct provlink_process *process = provlink_process_find(fresh->pid);
	struct task_struct *task;

	provlink_assert_locked();
	if (process)
		return process;

	process = provlink_process_get(fresh);
	process->id = provlink_new_id();
	hash_add_rcu(processes, &process->hash_link, (unsigned long)process->pid);
	nr_enrolled++;

	/* Either the exit hook finds the entry, or this sees that the process has ended. */
	smp_mb();
	rcu_read_lock();
	task = leader_of(process);
	if (!task)
		mark_dead(process, NULL, PROVLINK_CAUSE_EXITED, 0);
	else if (!atomic_read(&task->signal->live))
		provlink_process_mark_exited(task);
	rcu_read_unlock();
	return process;
}

/* For a kernel thread. */
void provlink_process_await_marks(void)
{
	swait_event_idle_exclusive(marks_wait, !list_empty(&marked) || kthread_should_stop());
}

/* Take the oldest marked process's marks, if there is one. */
bool provlink_process_take_marks(struct provlink_marks *marks)
{
	struct provlink_process *process;

	provlink_assert_locked();
	if (list_empty(&marked))
		return false;

	raw_spin_lock_irq(&marks_lock);
	process = list_first_entry(&marked, struct provlink_process, mark_link);
	list_del_init(&process->mark_link);
	*marks = (struct provlink_marks) { process, process->marks, process->ran_exec,
					   process->dead };
	process->ran_exec = false;
	raw_spin_unlock_irq(&marks_lock);
	return true;
}

/* For a process that lives on, once the providers that its exec ended are dead. */
void provlink_process_settled(const struct provlink_marks *marks)
{
	/* Pairs with provlink_process_marked(). */
	smp_store_release(&marks->process->marks_settled, marks->count);
}

/* The OOM killer holds its victim's task_lock from before the signal until it has flagged it. */
void provlink_process_detect_oom(struct provlink_process *process)
{
	struct task_struct *task = process->signalled;

	provlink_assert_locked();
	if (!task)
		return;
	task_lock(task);
	if (tsk_is_oom_victim(task))
		process->exit_info.cause = PROVLINK_CAUSE_OOM;
	task_unlock(task);
	process->signalled = NULL;
	put_task_struct(task);
}

void provlink_process_forget(struct provlink_process *process)
{
	provlink_assert_locked();
	hash_del_rcu(&process->hash_link);
	nr_enrolled--;
	provlink_process_put(process);
}

/*
 * Returns false, and sends nothing, if the process is on its way out anyway: it
 * keeps its own cause of death, and its core dump, but is marked all the same.
 */
bool provlink_process_kill(struct provlink_process *process, enum provlink_cause cause)
{
	struct task_struct *task;
	bool killed = false;

	provlink_assert_locked();
	rcu_read_lock();
	task = leader_of(process);
	if (task && is_exiting(task))
		provlink_process_mark_exited(task);
	else if (task && !is_global_init(task))
		killed = mark_dead(process, task, cause, SIGKILL);
	if (killed)
		kill_pid(process->pid, SIGKILL, 1);
	rcu_read_unlock();
	return killed;
}

bool provlink_process_is_init(const struct provlink_process *process)
{
	return pid_nr(process->pid) == 1;
}

bool provlink_process_is_reaped(const struct provlink_process *process)
{
	return !pid_has_task(process->pid, PIDTYPE_TGID);
}

/* Signal 0 makes every check of kill(2), those of the security modules too. */
bool provlink_process_is_killable(const struct provlink_process *process)
{
	return pid_vnr(process->pid) && !kill_pid(process->pid, 0, 0);
}

/* The check of credentials in kill(2), which the kernel makes only for the current task. */
static bool may_signal(const struct provlink_process *process, const struct cred *sender)
{
	const struct cred *target, *own;
	struct task_struct *task;
	bool may = true;

	rcu_read_lock();
	task = leader_of(process);
	target = task ? __task_cred(task) : NULL;
	if (target && !uid_eq(sender->euid, target->suid) && !uid_eq(sender->euid, target->uid) &&
	    !uid_eq(sender->uid, target->suid) && !uid_eq(sender->uid, target->uid)) {
		own = override_creds(sender);
		may = ns_capable_noaudit(target->user_ns, CAP_KILL);
		revert_creds(own);
	}
	rcu_read_unlock();
	return may;
}

/* True from exec's point of no return, before the new credentials and the exec hook. */
bool provlink_process_ran_exec(const struct provlink_process *process, u64 exec_id)
{
	struct task_struct *task;
	bool ran;

	rcu_read_lock();
	task = leader_of(process);
	ran = task && READ_ONCE(task->self_exec_id) != exec_id;
	rcu_read_unlock();
	return ran;
}

/* Has it run exec, and is it now a process that @sender could not signal? */
bool provlink_process_escalated(const struct provlink_process *process, u64 exec_id,
				const struct cred *sender)
{
	if (may_signal(process, sender))
		return false;
	/* Exec counts itself before it changes credentials, so look in the other order. */
	smp_rmb();
	return provlink_process_ran_exec(process, exec_id);
}

/* The info borrows the process's pid. */
void provlink_process_info(const struct provlink_process *process,
			      struct provlink_task_info *info)
{
	/* Pairs with mark_dead(). */
	if (smp_load_acquire(&process->dead)) {
		*info = process->exit_info;
		return;
	}
	rcu_read_lock();
	read_task_info(info, process, leader_of(process));
	rcu_read_unlock();
}

int provlink_wait_status(const struct provlink_task_info *info)
{
	return info->cause == PROVLINK_CAUSE_EXITED ? info->code << 8 : info->code;
}

void provlink_processes_show(struct seq_file *file)
{
	provlink_assert_locked();
	seq_printf(file, "processes %u\n", nr_enrolled);
}

/* The hooks are gone, and these processes live on without handles. */
void provlink_processes_exit(void)
{
	struct provlink_process *process;
	struct hlist_node *next;
	unsigned int bucket;

	hash_for_each_safe(processes, bucket, next, process, hash_link)
		provlink_process_forget(process);
}
