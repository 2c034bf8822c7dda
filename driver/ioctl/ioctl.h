/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROVLINK_IOCTL_IOCTL_H
#define PROVLINK_IOCTL_IOCTL_H

/* The ioctls' handlers, each in the file that does its job. */

#include <linux/uaccess.h>

#include "object/handle.h"

struct provlink_ioctl {
	struct provlink_handle *handle;
	void *cmd;		/* the struct, copied in */
	void __user *from;
	u32 size;		/* of the caller's struct */
};

/* It is inline because a copy of constant size needs no check of its bounds at run time. */
static __always_inline int provlink_copy_out(const struct provlink_ioctl *ioctl, size_t known)
{
	if (unlikely(ioctl->size < known))
		return copy_to_user(ioctl->from, ioctl->cmd, ioctl->size) ? -EFAULT : 0;
	return copy_to_user(ioctl->from, ioctl->cmd, known) ? -EFAULT : 0;
}

/* Copies back as much of the struct *@cmd as the caller has room for. It may sleep. */
#define provlink_respond(ioctl, cmd) provlink_copy_out(ioctl, sizeof(*(cmd)))

/* Returns -ECANCELED if there is a word at @address, and it is set. It may sleep. */
static inline int provlink_check_cancel(u64 address)
{
	u32 word = 0;

	if (address && get_user(word, (u32 __user *)u64_to_user_ptr(address)))
		return -EFAULT;
	return word ? -ECANCELED : 0;
}

/*
 * Each handler does what uapi/linux/provlink.h says of its ioctl, and returns that
 * ioctl's result. It runs in the handle's own process, with no lock held.
 */
int provlink_ioctl_version(const struct provlink_ioctl *ioctl);
int provlink_ioctl_configure(const struct provlink_ioctl *ioctl);
int provlink_ioctl_publish(const struct provlink_ioctl *ioctl);
int provlink_ioctl_retire(const struct provlink_ioctl *ioctl);
int provlink_ioctl_acquire(const struct provlink_ioctl *ioctl);
int provlink_ioctl_ref(const struct provlink_ioctl *ioctl);
int provlink_ioctl_release(const struct provlink_ioctl *ioctl);
int provlink_ioctl_ping(const struct provlink_ioctl *ioctl);
int provlink_ioctl_call(const struct provlink_ioctl *ioctl);
int provlink_ioctl_cancel(const struct provlink_ioctl *ioctl);
int provlink_ioctl_serve(const struct provlink_ioctl *ioctl);
int provlink_ioctl_fetch(const struct provlink_ioctl *ioctl);
int provlink_ioctl_inquire(const struct provlink_ioctl *ioctl);
int provlink_ioctl_report(const struct provlink_ioctl *ioctl);
int provlink_ioctl_grant(const struct provlink_ioctl *ioctl);
int provlink_ioctl_revoke(const struct provlink_ioctl *ioctl);
int provlink_ioctl_observe(const struct provlink_ioctl *ioctl);
int provlink_ioctl_unobserve(const struct provlink_ioctl *ioctl);
int provlink_ioctl_notify(const struct provlink_ioctl *ioctl);
int provlink_ioctl_event(const struct provlink_ioctl *ioctl);
int provlink_ioctl_records(const struct provlink_ioctl *ioctl);
int provlink_ioctl_snapshot(const struct provlink_ioctl *ioctl);
int provlink_ioctl_declare(const struct provlink_ioctl *ioctl);
int provlink_ioctl_withdraw(const struct provlink_ioctl *ioctl);
int provlink_ioctl_assign(const struct provlink_ioctl *ioctl);
int provlink_ioctl_fail(const struct provlink_ioctl *ioctl);
int provlink_ioctl_dismiss(const struct provlink_ioctl *ioctl);
int provlink_ioctl_reset(const struct provlink_ioctl *ioctl);
int provlink_ioctl_use(const struct provlink_ioctl *ioctl);
int provlink_ioctl_fetch_fds(const struct provlink_ioctl *ioctl);

/* At unloading, these withdraw every declaration and stop the checks of reported hosts. */
void provlink_declarations_exit(void);
void provlink_reports_exit(void);

#endif /* PROVLINK_IOCTL_IOCTL_H */
