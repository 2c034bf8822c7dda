// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cred.h>
#include <linux/sched/signal.h>

#include "base/core.h"
#include "object/kill.h"
#include "object/mark.h"

bool provlink_process_kill(struct provlink_process *process, enum provlink_cause cause, bool queue)
{
	struct task_struct *task;
	bool killed = false;

	provlink_assert_locked();
	rcu_read_lock();
	task = provlink_process_leader(process);
	if (task && provlink_task_is_exiting(task))
		provlink_mark_exited(task);
	else if (task && !is_global_init(task))
		killed = provlink_mark_dead(process, task, cause, SIGKILL, queue);
	if (killed)
		kill_pid(process->pid, SIGKILL, 1);
	rcu_read_unlock();
	return killed;
}

/* Signal 0 makes every check of kill(2), those of the security modules too. */
bool provlink_process_may_be_signalled(const struct provlink_process *process)
{
	return pid_vnr(process->pid) && !kill_pid(process->pid, 0, 0);
}

/* This is kill(2)'s check of credentials, which the kernel makes only for the current task. */
static bool may_signal(const struct provlink_process *process, const struct cred *sender)
{
	const struct cred *target, *own;
	struct task_struct *task;
	bool may = true;

	rcu_read_lock();
	task = provlink_process_leader(process);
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

bool provlink_process_ran_exec(const struct provlink_process *process, u64 exec_id)
{
	struct task_struct *task;
	bool ran;

	rcu_read_lock();
	task = provlink_process_leader(process);
	ran = task && READ_ONCE(task->self_exec_id) != exec_id;
	rcu_read_unlock();
	return ran;
}

bool provlink_process_escalated(const struct provlink_process *process, u64 exec_id,
				const struct cred *sender)
{
	if (may_signal(process, sender))
		return false;
	/* Exec counts itself before it changes credentials, so this looks in the other order. */
	smp_rmb();
	return provlink_process_ran_exec(process, exec_id);
}
