// SPDX-License-Identifier: GPL-2.0-only
#include <linux/pid_namespace.h>
#include <linux/timekeeping.h>

#include "object/task_info.h"

int provlink_wait_status(const struct provlink_task_info *info)
{
	return info->cause == PROVLINK_CAUSE_EXITED ? info->code << 8 : info->code;
}

void provlink_task_save(struct provlink_saved_task *saved, const struct provlink_task_info *info)
{
	const struct pid *pid = info->pid;
	unsigned int i, last = PROVLINK_SAVED_PID_LEVELS - 1;

	*saved = (struct provlink_saved_task) { .info = *info, .saved_ns = ktime_get_ns() };
	saved->info.pid = NULL;
	for (i = 0; pid && i <= min(pid->level, last); i++) {
		const struct upid *upid = &pid->numbers[i == last ? pid->level : i];

		saved->pids[i].namespace = upid->ns->ns.inum;
		saved->pids[i].number = upid->nr;
	}
}

/* Returns the process with this pid if it had started by @time_ns, or NULL. Needs RCU. */
static const struct task_struct *find_older(pid_t number, struct pid_namespace *namespace,
					    u64 time_ns)
{
	const struct task_struct *task = pid_task(find_pid_ns(number, namespace), PIDTYPE_TGID);

	return task && task->start_time <= time_ns ? task : NULL;
}

pid_t provlink_saved_task_pid(const struct provlink_saved_task *saved)
{
	struct pid_namespace *namespace = task_active_pid_ns(current);
	unsigned int i = min_t(unsigned int, namespace->level, PROVLINK_SAVED_PID_LEVELS - 1);
	bool same;

	if (saved->pids[i].namespace != namespace->ns.inum)
		return 0;
	/* Inode numbers are reused, but only by a namespace whose init is younger than the copy. */
	rcu_read_lock();
	same = find_older(1, namespace, saved->saved_ns);
	rcu_read_unlock();
	return same ? saved->pids[i].number : 0;
}

bool provlink_saved_task_is_dying(const struct provlink_saved_task *saved)
{
	const struct task_struct *task;
	bool dying;

	rcu_read_lock();
	task = find_older(saved->pids[0].number, &init_pid_ns, saved->saved_ns);
	dying = task && (saved->info.cause || provlink_task_is_exiting(task));
	rcu_read_unlock();
	return dying;
}
