// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kthread.h>
#include <linux/oom.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/swait.h>

#include "base/core.h"
#include "base/epoch.h"
#include "object/mark.h"

static DEFINE_RAW_SPINLOCK(marks_lock);
static LIST_HEAD(marked_users);
static DECLARE_SWAIT_QUEUE_HEAD(marks_wait);

static void enqueue(struct provlink_process *process)
{
	struct provlink_user *user = process->user;

	lockdep_assert_held(&marks_lock);
	process->new_mark = true;
	if (list_empty(&process->mark_link))
		list_add_tail(&process->mark_link, &user->marked);
	if (list_empty(&user->marked_link))
		list_add_tail(&user->marked_link, &marked_users);
}

bool provlink_mark_dead(struct provlink_process *process, struct task_struct *task,
			enum provlink_cause cause, int code, bool queue)
{
	unsigned long flags;
	bool first;

	/* Every victim's SIGKILL comes back here through a hook. */
	if (provlink_process_is_dead(process))
		return false;

	raw_spin_lock_irqsave(&marks_lock, flags);
	first = !provlink_process_is_dead(process);
	if (first) {
		provlink_process_read_info(process, task, &process->exit_info);
		process->exit_info.cause = cause;
		process->exit_info.code = code;
		if (task && cause == PROVLINK_CAUSE_SIGNALED && code == SIGKILL)
			process->signalled = get_task_struct(task);
		if (queue)
			enqueue(process);
		/* Pairs with provlink_process_is_dead(). */
		atomic64_set_release(&process->died_at, provlink_new_id());
		provlink_epoch_advance(process->id);
	}
	raw_spin_unlock_irqrestore(&marks_lock, flags);

	if (first && queue)
		swake_up_one(&marks_wait);
	return first;
}

void provlink_mark_dying(struct task_struct *task, int wait_status)
{
	struct provlink_process *process;
	int signal = wait_status & 0x7f;

	rcu_read_lock();
	process = provlink_process_find(task_tgid(task));
	if (process)
		provlink_mark_dead(process, task,
				   signal ? PROVLINK_CAUSE_SIGNALED : PROVLINK_CAUSE_EXITED,
				   signal ?: wait_status >> 8 & 0xff, true);
	rcu_read_unlock();
}

void provlink_mark_exited(struct task_struct *task)
{
	const struct signal_struct *signal = task->signal;

	provlink_mark_dying(task, READ_ONCE(signal->flags) & SIGNAL_GROUP_EXIT ?
				  signal->group_exit_code : task->exit_code);
}

static void mark_living(struct provlink_process *process, bool ran_exec)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&marks_lock, flags);
	if (!provlink_process_is_dead(process)) {
		if (ran_exec)
			atomic64_set(&process->exec_at, provlink_new_id());
		enqueue(process);
		provlink_epoch_advance(process->id);
	}
	raw_spin_unlock_irqrestore(&marks_lock, flags);
	swake_up_one(&marks_wait);
}

void provlink_mark_exec(struct task_struct *task)
{
	struct provlink_process *process;

	rcu_read_lock();
	process = provlink_process_find(task_tgid(task));
	if (process && !RB_EMPTY_ROOT(&process->handles))
		mark_living(process, true);
	rcu_read_unlock();
}

void provlink_mark_closed(struct provlink_process *process)
{
	provlink_assert_locked();
	mark_living(process, false);
}

struct provlink_process *provlink_process_track(struct provlink_process *fresh)
{
	struct provlink_process *process = provlink_process_find(fresh->pid);
	struct task_struct *task;

	if (process)
		return process;
	provlink_process_add(fresh);

	/* Either the exit hook finds the entry, or this sees that the process has ended. */
	smp_mb();
	rcu_read_lock();
	task = provlink_process_leader(fresh);
	if (!task)
		provlink_mark_dead(fresh, NULL, PROVLINK_CAUSE_EXITED, 0, true);
	else if (!atomic_read(&task->signal->live))
		provlink_mark_exited(task);
	rcu_read_unlock();
	return fresh;
}

void provlink_process_untrack(struct provlink_process *process)
{
	provlink_marks_dequeue(process, true);
	provlink_process_remove(process);
}

void provlink_marks_wait(void)
{
	swait_event_idle_exclusive(marks_wait, !list_empty(&marked_users) || kthread_should_stop());
}

struct provlink_process *provlink_marks_next(void)
{
	struct provlink_process *process;
	struct provlink_user *user;

	/* Only a holder of the topology lock empties the queue. */
	provlink_assert_locked();
	if (list_empty(&marked_users))
		return NULL;

	raw_spin_lock_irq(&marks_lock);
	user = list_first_entry(&marked_users, struct provlink_user, marked_link);
	process = list_first_entry(&user->marked, struct provlink_process, mark_link);
	if (!list_is_singular(&marked_users))
		list_rotate_left(&marked_users);
	if (!list_is_singular(&user->marked))
		list_rotate_left(&user->marked);
	raw_spin_unlock_irq(&marks_lock);
	return process;
}

u64 provlink_marks_take(struct provlink_process *process)
{
	u64 now;

	provlink_assert_locked();
	raw_spin_lock_irq(&marks_lock);
	now = process->new_mark ? provlink_new_id() : 0;
	process->new_mark = false;
	raw_spin_unlock_irq(&marks_lock);
	return now;
}

void provlink_marks_dequeue(struct provlink_process *process, bool force)
{
	provlink_assert_locked();
	raw_spin_lock_irq(&marks_lock);
	if (force || !process->new_mark) {
		list_del_init(&process->mark_link);
		if (list_empty(&process->user->marked))
			list_del_init(&process->user->marked_link);
	}
	raw_spin_unlock_irq(&marks_lock);
}

/* The OOM killer holds its victim's task_lock from before the signal until it has flagged it. */
static bool is_oom_victim(struct task_struct *task)
{
	bool victim;

	task_lock(task);
	victim = tsk_is_oom_victim(task);
	task_unlock(task);
	return victim;
}

bool provlink_process_detect_oom(struct provlink_process *process)
{
	struct task_struct *task = provlink_process_is_dead(process) ? process->signalled : NULL;
	bool victim;

	provlink_assert_locked();
	if (!task)
		return false;

	/* The OOM killer also prints under task_lock, and a console can be slow. */
	provlink_process_get(process);
	get_task_struct(task);
	provlink_unlock();
	victim = is_oom_victim(task);
	put_task_struct(task);
	provlink_lock();

	if (process->signalled) {
		if (victim)
			process->exit_info.cause = PROVLINK_CAUSE_OOM;
		put_task_struct(process->signalled);
		process->signalled = NULL;
	}
	provlink_process_put(process);
	return true;
}
