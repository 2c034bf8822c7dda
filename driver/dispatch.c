// SPDX-License-Identifier: GPL-2.0-only
/* The table of ioctls, and the checks that they share. */

#include <linux/fs.h>
#include <linux/nospec.h>

#include "dispatch.h"
#include "ioctl/ioctl.h"

typedef int ioctl_runner(struct provlink_handle *handle, void __user *from);

static int copy_resized(const struct provlink_ioctl *ioctl, size_t least, size_t known)
{
	if (ioctl->size < least)
		return -EINVAL;
	if (ioctl->size > PAGE_SIZE)
		return -E2BIG;
	return copy_struct_from_user(ioctl->cmd, known, ioctl->from, ioctl->size);
}

/* It is inline because a copy of constant size needs no check of its bounds at run time. */
static __always_inline int copy_command(struct provlink_ioctl *ioctl, size_t least, size_t known,
					bool acts_then_writes)
{
	u32 __user *user_size = ioctl->from;

	if (get_user(ioctl->size, user_size))
		return -EFAULT;
	/* A struct that cannot take the result is refused before the action, not after it. */
	if (acts_then_writes && put_user(ioctl->size, user_size))
		return -EFAULT;
	if (unlikely(ioctl->size != known))
		return copy_resized(ioctl, least, known);
	return copy_from_user(ioctl->cmd, ioctl->from, known) ? -EFAULT : 0;
}

/*
 * @first_end is the field that ended the struct when it was first released, which
 * gives the least size. @end ends it today, which proves that no padding follows.
 */
#define DEFINE_GROWN_IOCTL(name, type, first_end, end, acts_then_writes)		\
	static int run_##name(struct provlink_handle *handle, void __user *from)	\
	{										\
		struct provlink_ioc_##type cmd;						\
		struct provlink_ioctl ioctl = { handle, &cmd, from };			\
											\
		return copy_command(&ioctl, offsetofend(typeof(cmd), first_end),	\
				    sizeof(cmd), acts_then_writes) ?:			\
		       provlink_ioctl_##name(&ioctl);					\
	}										\
	static_assert(sizeof(struct provlink_ioc_##type) ==				\
		      offsetofend(struct provlink_ioc_##type, end))

/* A struct that gains a field no longer builds with this, and moves to the macro above. */
#define DEFINE_IOCTL(name, type, end, acts_then_writes) \
	DEFINE_GROWN_IOCTL(name, type, end, end, acts_then_writes)

DEFINE_IOCTL(version, version, reserved, false);
DEFINE_IOCTL(configure, configure, retain_ns, false);
DEFINE_IOCTL(publish, publish, publications, false);
DEFINE_IOCTL(retire, retire, nr_holders, false);
DEFINE_IOCTL(acquire, acquire, link, true);
DEFINE_IOCTL(ref, ref, reserved, false);
DEFINE_IOCTL(release, release, connection, false);
DEFINE_IOCTL(ping, ping, link, false);
DEFINE_IOCTL(call, call, reply, true);
DEFINE_IOCTL(cancel, cancel, cancel, false);
DEFINE_IOCTL(serve, serve, reserved, true);
DEFINE_IOCTL(fetch, fetch, to, false);
DEFINE_IOCTL(inquire, inquire, path, false);
DEFINE_IOCTL(report, report, connection, false);
DEFINE_IOCTL(grant, grant, access, false);
DEFINE_IOCTL(revoke, grant, access, false);
DEFINE_IOCTL(observe, observe, observer, false);
DEFINE_IOCTL(unobserve, unobserve, observer, false);
DEFINE_GROWN_IOCTL(notify, notify, path, flags, false);
DEFINE_IOCTL(event, event, to, false);
DEFINE_IOCTL(records, records, to, false);
DEFINE_IOCTL(snapshot, snapshot, to, false);
DEFINE_IOCTL(declare, declare, not_responding_ns, false);
DEFINE_IOCTL(withdraw, withdraw, authority, false);
DEFINE_IOCTL(assign, assign, cookie, false);
DEFINE_IOCTL(fail, fail, detail, false);
DEFINE_IOCTL(dismiss, dismiss, host, false);
DEFINE_IOCTL(reset, reset, name, false);
DEFINE_IOCTL(use, use, provider, false);
DEFINE_IOCTL(fetch_fds, fetch_fds, count, false);

static ioctl_runner *const ioctls[] = {
	[_IOC_NR(PROVLINK_IOC_VERSION)] = run_version,
	[_IOC_NR(PROVLINK_IOC_CONFIGURE)] = run_configure,
	[_IOC_NR(PROVLINK_IOC_PUBLISH)] = run_publish,
	[_IOC_NR(PROVLINK_IOC_RETIRE)] = run_retire,
	[_IOC_NR(PROVLINK_IOC_ACQUIRE)] = run_acquire,
	[_IOC_NR(PROVLINK_IOC_REF)] = run_ref,
	[_IOC_NR(PROVLINK_IOC_RELEASE)] = run_release,
	[_IOC_NR(PROVLINK_IOC_PING)] = run_ping,
	[_IOC_NR(PROVLINK_IOC_CALL)] = run_call,
	[_IOC_NR(PROVLINK_IOC_CANCEL)] = run_cancel,
	[_IOC_NR(PROVLINK_IOC_SERVE)] = run_serve,
	[_IOC_NR(PROVLINK_IOC_FETCH)] = run_fetch,
	[_IOC_NR(PROVLINK_IOC_INQUIRE)] = run_inquire,
	[_IOC_NR(PROVLINK_IOC_REPORT)] = run_report,
	[_IOC_NR(PROVLINK_IOC_GRANT)] = run_grant,
	[_IOC_NR(PROVLINK_IOC_REVOKE)] = run_revoke,
	[_IOC_NR(PROVLINK_IOC_OBSERVE)] = run_observe,
	[_IOC_NR(PROVLINK_IOC_UNOBSERVE)] = run_unobserve,
	[_IOC_NR(PROVLINK_IOC_NOTIFY)] = run_notify,
	[_IOC_NR(PROVLINK_IOC_EVENT)] = run_event,
	[_IOC_NR(PROVLINK_IOC_RECORDS)] = run_records,
	[_IOC_NR(PROVLINK_IOC_SNAPSHOT)] = run_snapshot,
	[_IOC_NR(PROVLINK_IOC_DECLARE)] = run_declare,
	[_IOC_NR(PROVLINK_IOC_WITHDRAW)] = run_withdraw,
	[_IOC_NR(PROVLINK_IOC_ASSIGN)] = run_assign,
	[_IOC_NR(PROVLINK_IOC_FAIL)] = run_fail,
	[_IOC_NR(PROVLINK_IOC_DISMISS)] = run_dismiss,
	[_IOC_NR(PROVLINK_IOC_RESET)] = run_reset,
	[_IOC_NR(PROVLINK_IOC_USE)] = run_use,
	[_IOC_NR(PROVLINK_IOC_FETCH_FDS)] = run_fetch_fds,
};

long provlink_dispatch(struct file *file, unsigned int number, unsigned long argument)
{
	struct provlink_handle *handle = file->private_data;
	unsigned int index = number - PROVLINK_IOC(0);

	if (index >= ARRAY_SIZE(ioctls))
		return -ENOTTY;
	if (!provlink_handle_is_mine(handle))
		return -EACCES;
	if (provlink_handle_has_ended(handle))
		return -EBADF;
	index = array_index_nospec(index, ARRAY_SIZE(ioctls));
	return ioctls[index](handle, (void __user *)argument);
}
