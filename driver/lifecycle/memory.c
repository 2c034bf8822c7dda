// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mm.h>
#include <linux/mmu_notifier.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "base/core.h"
#include "lifecycle/memory.h"
#include "object/mark.h"

/* It has its own queue, because a process can hold its mmap lock for as long as it likes. */
static struct workqueue_struct *watch_queue;
static atomic_t nr_notifiers;

/*
 * This also runs for exec, and in whichever task drops the memory last. So it
 * looks at the current task alone, and not at whose memory this was.
 */
static void memory_released(struct mmu_notifier *notifier, struct mm_struct *mm)
{
	if (!(current->flags & PF_EXITING) || atomic_read(&current->signal->live))
		return;
	rcu_read_lock();
	if (READ_ONCE(watch_queue))
		provlink_mark_exited(current);
	rcu_read_unlock();
	cond_resched();
}

static struct mmu_notifier *alloc_notifier(struct mm_struct *mm)
{
	struct mmu_notifier *notifier = kzalloc(sizeof(*notifier), GFP_KERNEL);

	if (!notifier)
		return ERR_PTR(-ENOMEM);
	atomic_inc(&nr_notifiers);
	return notifier;
}

static void free_notifier(struct mmu_notifier *notifier)
{
	kfree(notifier);
	if (atomic_dec_and_test(&nr_notifiers))
		wake_up_var(&nr_notifiers);
}

static const struct mmu_notifier_ops notifier_ops = {
	.release = memory_released,
	.alloc_notifier = alloc_notifier,
	.free_notifier = free_notifier,
};

static void watch_memory(struct work_struct *work)
{
	struct provlink_process *process = container_of(work, typeof(*process), memory_work);
	struct task_struct *task = get_pid_task(process->pid, PIDTYPE_TGID);
	struct mm_struct *mm = task ? get_task_mm(task) : NULL;
	struct mmu_notifier *notifier = process->memory_notifier;

	if (mm && (!notifier || notifier->mm != mm)) {
		if (notifier)
			mmu_notifier_put(notifier);
		notifier = mmu_notifier_get(&notifier_ops, mm);
		process->memory_notifier = IS_ERR(notifier) ? NULL : notifier;
	}
	if (mm)
		mmput(mm);
	if (task)
		put_task_struct(task);
	provlink_process_put(process);
}

void provlink_memory_watch(struct provlink_process *process)
{
	provlink_assert_locked();
	if (!watch_queue)
		return;
	if (!process->memory_work.func)
		INIT_WORK(&process->memory_work, watch_memory);
	if (!queue_work(watch_queue, &provlink_process_get(process)->memory_work))
		provlink_process_put(process);
}

bool provlink_memory_start(void)
{
	watch_queue = alloc_workqueue("provlink_memory", WQ_UNBOUND, 0);
	return watch_queue;
}

void provlink_memory_stop(void)
{
	struct workqueue_struct *queue = watch_queue;

	if (!queue)
		return;
	WRITE_ONCE(watch_queue, NULL);
	synchronize_rcu();
	destroy_workqueue(queue);
}

/* Notifiers are freed from a softirq, a grace period after their processes. */
void provlink_memory_exit(void)
{
	wait_var_event(&nr_notifiers, !atomic_read(&nr_notifiers));
	synchronize_rcu();
}
