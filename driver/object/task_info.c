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

static bool started_by(pid_t number, struct pid_namespace *namespace, u64 time_ns)
{
	const struct task_struct *task;
	bool started;

	rcu_read_lock();
	task = pid_task(find_pid_ns(number, namespace), PIDTYPE_TGID);
	started = task && task->start_time <= time_ns;
	rcu_read_unlock();
	return started;
}

pid_t provlink_saved_task_pid(const struct provlink_saved_task *saved)
{
	struct pid_namespace *namespace = task_active_pid_ns(current);
	unsigned int i = min_t(unsigned int, namespace->level, PROVLINK_SAVED_PID_LEVELS - 1);

	if (saved->pids[i].namespace != namespace->ns.inum)
		return 0;
	/* Inode numbers are reused, but only by a namespace whose init is younger than the copy. */
	return started_by(1, namespace, saved->saved_ns) ? saved->pids[i].number : 0;
}

bool provlink_saved_task_exists(const struct provlink_saved_task *saved)
{
	return started_by(saved->pids[0].number, &init_pid_ns, saved->saved_ns);
}
