/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_OBJECT_TASK_INFO_H
#define PROVLINK_OBJECT_TASK_INFO_H

/* What is known of a process at one instant, and a copy of that which can be kept. */

#include <linux/pid.h>
#include <linux/provlink.h>
#include <linux/sched/signal.h>

/* A saved pid is known in this many pid namespaces: its own, and the outermost ones. */
#define PROVLINK_SAVED_PID_LEVELS 4

struct provlink_task_info {
	struct pid *pid;	/* borrowed from the process */
	u64 id;			/* 0 if there is no process */
	kuid_t uid;
	int oom_score_adj;
	enum provlink_cause cause;
	int code;
	char comm[TASK_COMM_LEN];
};

/* It holds numbers in place of a struct pid, which would keep a pid namespace alive. */
struct provlink_saved_task {
	struct provlink_task_info info;		/* without its pid */
	u64 saved_ns;
	struct {
		unsigned int namespace;		/* its inode number */
		pid_t number;
	} pids[PROVLINK_SAVED_PID_LEVELS];
};

/* None of these needs a lock. */

/* Tells whether the process of @task is exiting. */
static inline bool provlink_task_is_exiting(const struct task_struct *task)
{
	return READ_ONCE(task->signal->flags) & SIGNAL_GROUP_EXIT ||
	       !atomic_read(&task->signal->live);
}

/* Returns how the process ended, as wait() would report it. */
int provlink_wait_status(const struct provlink_task_info *info);

/* Copies @info into @saved, which then refers to nothing. */
void provlink_task_save(struct provlink_saved_task *saved, const struct provlink_task_info *info);

/* Returns the pid as the current task's namespace saw it, or 0. */
pid_t provlink_saved_task_pid(const struct provlink_saved_task *saved);

/* Tells whether the process is dead but not reaped. It was not reaped when it was saved. */
bool provlink_saved_task_is_dying(const struct provlink_saved_task *saved);

#endif /* PROVLINK_OBJECT_TASK_INFO_H */
