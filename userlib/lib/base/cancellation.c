// SPDX-License-Identifier: MIT
/* The token with which one thread cancels another's calls and acquires. */
#include <stdlib.h>

#include "lib/base/cancellation.h"
#include "lib/base/device.h"
#include "lib/base/handle.h"

/* The driver reads the word, and knows the token by its address. */
struct provlink_cancellation {
	_Atomic uint32_t cancelled;
	atomic_uint keepers;	/* besides the program */
};

int provlink_cancellation_new(struct provlink_cancellation **cancellation)
{
	if (!cancellation)
		return -EINVAL;
	*cancellation = calloc(1, sizeof(**cancellation));
	return *cancellation ? 0 : -ENOMEM;
}

void cancellation_keep(struct provlink_cancellation *cancellation)
{
	if (cancellation)
		cancellation->keepers++;
}

void provlink_cancellation_free(struct provlink_cancellation *cancellation)
{
	if (cancellation && !cancellation->keepers--)
		free(cancellation);
}

void provlink_cancel(struct provlink_cancellation *cancellation)
{
	struct provlink_ioc_cancel io = { .size = sizeof(io), .cancel = address_of(cancellation) };
	int saved_errno = errno;

	if (!cancellation)
		return;
	cancellation->cancelled = 1;
	link_ioctl(this_process->link, PROVLINK_IOC_CANCEL, &io);
	errno = saved_errno;
}

bool provlink_is_cancelled(const struct provlink_cancellation *cancellation)
{
	return cancellation && cancellation->cancelled;
}
