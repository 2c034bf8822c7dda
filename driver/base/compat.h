/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_BASE_COMPAT_H
#define PROVLINK_BASE_COMPAT_H

/* The only file that knows kernel versions and options. */

#include <linux/fcntl.h>
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/version.h>

#if KERNEL_VERSION(6, 1, 0) > LINUX_VERSION_CODE
#error "provlink needs Linux 6.1 or later"
#endif

#ifndef CONFIG_TRACEPOINTS
#error "provlink needs a kernel with CONFIG_TRACEPOINTS, to see processes end"
#endif

#ifndef CONFIG_SHMEM
#error "provlink needs a kernel with CONFIG_SHMEM, for large payloads"
#endif

#ifndef CONFIG_MMU
#error "provlink needs a kernel with CONFIG_MMU"
#endif

#if KERNEL_VERSION(6, 3, 0) > LINUX_VERSION_CODE
static inline void vm_flags_mod(struct vm_area_struct *vma, vm_flags_t set, vm_flags_t clear)
{
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
}
#endif

/* Linux 6.3 brings this seal. */
#ifndef F_SEAL_EXEC
#define F_SEAL_EXEC 0
#endif

/* Before Linux 7.0, shmem_file_setup() takes its flags as a number. */
#ifndef EMPTY_VMA_FLAGS
#define EMPTY_VMA_FLAGS 0
#endif

static inline int provlink_receive_fd(struct file *file)
{
#if KERNEL_VERSION(6, 8, 0) > LINUX_VERSION_CODE
	return receive_fd(file, O_CLOEXEC);
#else
	return receive_fd(file, NULL, O_CLOEXEC);
#endif
}

#if KERNEL_VERSION(6, 16, 0) > LINUX_VERSION_CODE
#define PROVLINK_EXIT_PROBE_PARAMS struct task_struct *task
#else
#define PROVLINK_EXIT_PROBE_PARAMS struct task_struct *task, bool group_dead
#endif

#endif /* PROVLINK_BASE_COMPAT_H */
