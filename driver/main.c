// SPDX-License-Identifier: GPL-2.0-only
/* The module, and the file operations of /dev/provlink. */

#include <linux/fdtable.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>

#include "base/compat.h"
#include "base/epoch.h"
#include "debugfs.h"
#include "dispatch.h"
#include "history/log.h"
#include "history/record.h"
#include "hooks.h"
#include "ioctl/ioctl.h"
#include "lifecycle/memory.h"
#include "lifecycle/reaper.h"
#include "lifecycle/reference.h"
#include "lifecycle/teardown.h"
#include "object/managed_host.h"
#include "object/mark.h"
#include "transport/call.h"

#define DESCRIPTOR_TABLES_MAX 16

static int provlink_open(struct inode *inode, struct file *file)
{
	struct provlink_process *process;
	struct provlink_handle *handle;
	int err = -ENOMEM;

	if (current->flags & PF_KTHREAD)
		return -EACCES;
	handle = provlink_handle_alloc(provlink_linger_timer_fired);
	process = provlink_process_alloc(task_tgid(current), provlink_teardown_step);
	if (handle && process) {
		provlink_lock();
		err = provlink_handle_attach(handle, provlink_process_track(process));
		provlink_unlock();
	}
	provlink_process_put(process);
	if (err) {
		provlink_handle_put(handle);
		return err;
	}
	file->private_data = handle;
	return nonseekable_open(inode, file);
}

static int is_file(const void *wanted, struct file *file, unsigned int fd)
{
	return file == wanted;
}

static bool is_among(const struct files_struct *files, const struct files_struct **searched,
		     unsigned int count)
{
	while (count--)
		if (searched[count] == files)
			return true;
	return false;
}

/*
 * Threads need not share a table of descriptors. If there are too many tables to
 * search, the handle lasts until the file is released.
 */
static bool process_has_descriptor(const struct file *file)
{
	const struct files_struct *searched[DESCRIPTOR_TABLES_MAX];
	struct task_struct *thread;
	unsigned int count = 0;
	bool found = false;

	rcu_read_lock();
	for_each_thread(current, thread) {
		task_lock(thread);
		if (thread->files && !is_among(thread->files, searched, count)) {
			searched[count++] = thread->files;
			found = count == ARRAY_SIZE(searched) ||
				iterate_fd(thread->files, 0, is_file, file);
		}
		task_unlock(thread);
		if (found)
			break;
	}
	rcu_read_unlock();
	return found;
}

/* This runs on every close. ->release would also wait for forked children and mappings. */
static int provlink_flush(struct file *file, fl_owner_t owner)
{
	struct provlink_handle *handle = file->private_data;

	if (provlink_handle_is_mine(handle) && !process_has_descriptor(file))
		provlink_handle_close(handle, current->in_execve ? PROVLINK_CAUSE_EXEC :
								   PROVLINK_CAUSE_CLOSED);
	return 0;
}

static int provlink_release(struct inode *inode, struct file *file)
{
	struct provlink_handle *handle = file->private_data;

	if (!provlink_handle_has_ended(handle))
		provlink_handle_close(handle, PROVLINK_CAUSE_CLOSED);
	provlink_handle_put(handle);
	return 0;
}

static __poll_t provlink_poll(struct file *file, poll_table *table)
{
	struct provlink_handle *handle = file->private_data;
	bool calls, ready;

	if (!provlink_handle_is_mine(handle))
		return EPOLLERR;
	poll_wait(file, &handle->poll_wait, table);

	spin_lock(&handle->lock);
	calls = !list_empty(&handle->port.queue);
	ready = !list_empty(&handle->events[PROVLINK_QUEUE_CLIENT]);
	if (!provlink_handle_blocks(handle)) {
		ready |= calls || !list_empty(&handle->events[PROVLINK_QUEUE_HOST]);
		handle->port.stalled &= calls;
	}
	spin_unlock(&handle->lock);

	if (provlink_handle_has_ended(handle))
		return EPOLLHUP;
	return ready ? EPOLLIN | EPOLLRDNORM : 0;
}

static int provlink_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct provlink_handle *handle = file->private_data;

	if (!provlink_handle_is_mine(handle) || vma->vm_flags & VM_WRITE)
		return -EACCES;
	if (provlink_handle_has_ended(handle))
		return -EBADF;
	vm_flags_mod(vma, VM_DONTCOPY | VM_DONTEXPAND | VM_DONTDUMP, VM_MAYWRITE);

	switch (vma->vm_pgoff) {
	case PROVLINK_MAP_EPOCHS >> PAGE_SHIFT:
		return provlink_epochs_map(vma);
	case PROVLINK_MAP_REQUEST >> PAGE_SHIFT:
		return provlink_buffer_map(handle, vma, false);
	case PROVLINK_MAP_REPLY >> PAGE_SHIFT:
		return provlink_buffer_map(handle, vma, true);
	}
	return -EINVAL;
}

static const struct file_operations provlink_fops = {
	.owner = THIS_MODULE,
	.open = provlink_open,
	.flush = provlink_flush,
	.release = provlink_release,
	.poll = provlink_poll,
	.mmap = provlink_mmap,
	.unlocked_ioctl = provlink_dispatch,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice provlink_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &provlink_fops,
	.mode = 0666,
};

static int __init provlink_init(void)
{
	int err;

	provlink_log_init();
	err = provlink_timers_init();
	if (err)
		return err;
	err = provlink_epochs_init() ?: provlink_connections_init() ?: provlink_calls_init() ?:
	      provlink_reaper_start();
	if (err)
		goto free_memory;
	err = provlink_hooks_start();
	if (err)
		goto stop_reaper;
	err = misc_register(&provlink_device);
	if (err)
		goto stop_hooks;
	provlink_debugfs_init();
	return 0;

stop_hooks:
	provlink_hooks_stop();
stop_reaper:
	provlink_reaper_stop();
free_memory:
	provlink_calls_exit();
	provlink_connections_exit();
	provlink_epochs_exit();
	provlink_timers_exit();
	return err;
}

/* No handle is left, but declarations, records, managed hosts and their processes may be. */
static void __exit provlink_exit(void)
{
	misc_deregister(&provlink_device);
	provlink_debugfs_exit();
	provlink_hooks_stop();
	provlink_reaper_stop();
	provlink_reports_exit();
	provlink_declarations_exit();
	provlink_timers_exit();
	provlink_calls_exit();

	provlink_lock();
	provlink_managed_hosts_exit();
	provlink_records_exit();
	provlink_unlock();
	provlink_processes_exit();
	provlink_memory_exit();
	provlink_connections_exit();
	provlink_epochs_exit();
}

module_init(provlink_init);
module_exit(provlink_exit);

MODULE_DESCRIPTION("Counted connections to named providers, and the kill cascade");
MODULE_LICENSE("GPL");
MODULE_VERSION(PROVLINK_VERSION_STRING);
