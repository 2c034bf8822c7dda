// SPDX-License-Identifier: GPL-2.0-only
/* The table of ioctls, and the checks that they share. */

#include <linux/fs.h>
#include <linux/nospec.h>

#include "ioctl.h"

union provlink_command {
	struct provlink_ioc_version version;
	struct provlink_ioc_configure configure;
	struct provlink_ioc_publish publish;
	struct provlink_ioc_retire retire;
	struct provlink_ioc_acquire acquire;
	struct provlink_ioc_ref ref;
	struct provlink_ioc_release release;
	struct provlink_ioc_ping ping;
	struct provlink_ioc_call call;
	struct provlink_ioc_cancel cancel;
	struct provlink_ioc_serve serve;
	struct provlink_ioc_fetch fetch;
	struct provlink_ioc_inquire inquire;
	struct provlink_ioc_report report;
	struct provlink_ioc_grant grant;
	struct provlink_ioc_observe observe;
	struct provlink_ioc_unobserve unobserve;
	struct provlink_ioc_notify notify;
	struct provlink_ioc_event event;
	struct provlink_ioc_records records;
	struct provlink_ioc_snapshot snapshot;
	struct provlink_ioc_declare declare;
	struct provlink_ioc_withdraw withdraw;
	struct provlink_ioc_assign assign;
	struct provlink_ioc_fail fail;
	struct provlink_ioc_dismiss dismiss;
	struct provlink_ioc_reset reset;
};

struct ioctl_entry {
	int (*handler)(const struct provlink_ioctl *ioctl);
	u16 size;
	bool acts_then_writes;
};

/* Naming the last field proves that the struct ends in no padding. */
#define IOCTL(number, name, type, last, writes)						\
	[_IOC_NR(PROVLINK_IOC_##number)] = {						\
		.handler = provlink_ioctl_##name,					\
		.size = sizeof(struct provlink_ioc_##type) +				\
			BUILD_BUG_ON_ZERO(sizeof(struct provlink_ioc_##type) !=		\
					  offsetofend(struct provlink_ioc_##type, last)),	\
		.acts_then_writes = writes,						\
	}

static const struct ioctl_entry ioctls[] = {
	IOCTL(VERSION, version, version, reserved, false),
	IOCTL(CONFIGURE, configure, configure, retain_ns, false),
	IOCTL(PUBLISH, publish, publish, publications, false),
	IOCTL(RETIRE, retire, retire, nr_holders, false),
	IOCTL(ACQUIRE, acquire, acquire, link, true),
	IOCTL(REF, ref, ref, reserved, false),
	IOCTL(RELEASE, release, release, connection, false),
	IOCTL(PING, ping, ping, link, false),
	IOCTL(CALL, call, call, reply, true),
	IOCTL(CANCEL, cancel, cancel, cancel, false),
	IOCTL(SERVE, serve, serve, reserved, true),
	IOCTL(FETCH, fetch, fetch, to, false),
	IOCTL(INQUIRE, inquire, inquire, path, false),
	IOCTL(REPORT, report, report, connection, false),
	IOCTL(GRANT, grant, grant, access, false),
	IOCTL(REVOKE, revoke, grant, access, false),
	IOCTL(OBSERVE, observe, observe, observer, false),
	IOCTL(UNOBSERVE, unobserve, unobserve, observer, false),
	IOCTL(NOTIFY, notify, notify, path, false),
	IOCTL(EVENT, event, event, to, false),
	IOCTL(RECORDS, records, records, to, false),
	IOCTL(SNAPSHOT, snapshot, snapshot, to, false),
	IOCTL(DECLARE, declare, declare, not_responding_ns, false),
	IOCTL(WITHDRAW, withdraw, withdraw, authority, false),
	IOCTL(ASSIGN, assign, assign, cookie, false),
	IOCTL(FAIL, fail, fail, detail, false),
	IOCTL(DISMISS, dismiss, dismiss, host, false),
	IOCTL(RESET, reset, reset, name, false),
};

static int check_handle(const struct provlink_handle *handle)
{
	if (!provlink_handle_is_mine(handle))
		return -EACCES;
	if (unlikely(provlink_process_marked(handle->process)))
		provlink_settle();
	return READ_ONCE(handle->ended) ? -EBADF : 0;
}

static int copy_command(const struct provlink_ioctl *ioctl, const struct ioctl_entry *entry)
{
	u32 __user *user_size = ioctl->from;
	u32 size;

	if (get_user(size, user_size))
		return -EFAULT;
	if (size < entry->size)
		return -EINVAL;
	if (size > PAGE_SIZE)
		return -E2BIG;
	/* Refuse a struct that cannot take the result before acting on it, not after. */
	if (entry->acts_then_writes && put_user(size, user_size))
		return -EFAULT;
	return copy_struct_from_user(ioctl->cmd, entry->size, ioctl->from, size);
}

long provlink_dispatch(struct file *file, unsigned int number, unsigned long argument)
{
	union provlink_command command;
	struct provlink_ioctl ioctl = { file->private_data, &command, (void __user *)argument };
	unsigned int index = number - PROVLINK_IOC(0);
	const struct ioctl_entry *entry;

	if (index >= ARRAY_SIZE(ioctls))
		return -ENOTTY;
	entry = &ioctls[array_index_nospec(index, ARRAY_SIZE(ioctls))];
	return check_handle(ioctl.handle) ?: copy_command(&ioctl, entry) ?: entry->handler(&ioctl);
}
