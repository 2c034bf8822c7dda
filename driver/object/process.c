// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cred.h>
#include <linux/hashtable.h>
#include <linux/mmu_notifier.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "base/core.h"
#include "object/process.h"

/* It is written under the topology lock, and read under RCU. */
static DEFINE_READ_MOSTLY_HASHTABLE(processes, 12);
static unsigned int nr_processes;

struct provlink_process *provlink_process_alloc(struct pid *tgid, provlink_job_step_t *teardown)
{
	struct provlink_process *process = kzalloc(sizeof(*process), GFP_KERNEL_ACCOUNT);

	if (!process)
		return NULL;
	process->user = provlink_user_find_or_create(current_uid());
	if (!process->user) {
		kfree(process);
		return NULL;
	}
	kref_init(&process->kref);
	process->pid = get_pid(tgid);
	INIT_LIST_HEAD(&process->mark_link);
	INIT_LIST_HEAD(&process->installers);
	INIT_LIST_HEAD(&process->held_providers);
	INIT_LIST_HEAD(&process->unchecked_providers);
	provlink_job_init(&process->teardown, teardown);
	return process;
}

static void release_process(struct kref *kref)
{
	struct provlink_process *process = container_of(kref, struct provlink_process, kref);

#ifdef CONFIG_MMU_NOTIFIER
	if (process->memory_notifier)
		mmu_notifier_put(process->memory_notifier);
#endif
	provlink_user_put(process->user);
	put_pid(process->pid);
	kfree_rcu(process, rcu);
}

void provlink_process_put(struct provlink_process *process)
{
	if (process)
		kref_put(&process->kref, release_process);
}

struct provlink_process *provlink_process_find(const struct pid *tgid)
{
	struct provlink_process *process;

	hash_for_each_possible_rcu(processes, process, hash_link, (unsigned long)tgid,
				   lockdep_is_held(&provlink_topology))
		if (process->pid == tgid)
			return process;
	return NULL;
}

void provlink_process_add(struct provlink_process *process)
{
	provlink_assert_locked();
	process->id = provlink_new_id();
	provlink_process_get(process);
	hash_add_rcu(processes, &process->hash_link, (unsigned long)process->pid);
	nr_processes++;
}

void provlink_process_remove(struct provlink_process *process)
{
	provlink_assert_locked();
	hash_del_rcu(&process->hash_link);
	nr_processes--;
	provlink_process_put(process);
}

void provlink_process_end_sparing(struct provlink_process *process, enum provlink_spared reason)
{
	provlink_assert_locked();
	process->was_spared = reason;
	process->spared_until = provlink_new_id();
}

/* A hook may have interrupted the holder of any of the task's locks, so this takes none. */
void provlink_process_read_info(const struct provlink_process *process, struct task_struct *task,
				struct provlink_task_info *info)
{
	*info = (struct provlink_task_info) { .pid = process->pid, .id = process->id };
	info->uid = task ? __task_cred(task)->uid : INVALID_UID;
	if (!task)
		return;
	info->oom_score_adj = READ_ONCE(task->signal->oom_score_adj);
	/* The last byte stays zero, even if the name is changing. */
	memcpy(info->comm, READ_ONCE(task->group_leader)->comm, sizeof(info->comm) - 1);
}

void provlink_process_info(const struct provlink_process *process, struct provlink_task_info *info)
{
	if (provlink_process_is_dead(process)) {
		*info = process->exit_info;
		return;
	}
	rcu_read_lock();
	provlink_process_read_info(process, provlink_process_leader(process), info);
	rcu_read_unlock();
}

unsigned int provlink_processes_count(void)
{
	provlink_assert_locked();
	return nr_processes;
}

void provlink_processes_exit(void)
{
	struct provlink_process *process;
	struct hlist_node *next;
	unsigned int bucket;

	provlink_lock();
	hash_for_each_safe(processes, bucket, next, process, hash_link)
		provlink_process_remove(process);
	provlink_unlock();
}
