// SPDX-License-Identifier: GPL-2.0-only
/* A 32-bit program that holds "db" stably, publishes "echo", and sends every request back. */
#include <sys/mman.h>

#include "raw.h"

int main(void)
{
	struct provlink_publication echo = { raw_text("echo"), PROVLINK_PROVIDER_CALLS };
	struct provlink_ioc_serve serve = RAW(serve, PROVLINK_SERVE_RECEIVE);
	int fds[PROVLINK_PAYLOAD_FDS_MAX], fd = raw_open();

	if (mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, PROVLINK_MAP_REQUEST) == MAP_FAILED ||
	    raw_ioctl(fd, PROVLINK_IOC_CONFIGURE, &RAW(configure, PROVLINK_HANDLE_BLOCKING)) ||
	    raw_ioctl(fd, PROVLINK_IOC_ACQUIRE,
		      &RAW(acquire, 0, raw_name("db"), PROVLINK_STABLE)) ||
	    raw_ioctl(fd, PROVLINK_IOC_PUBLISH, &RAW(publish, 1, raw_address(&echo))))
		return 1;

	serve.request.fds = raw_address(fds);
	while (!raw_ioctl(fd, PROVLINK_IOC_SERVE, &serve)) {
		serve.reply_to = serve.call;
		serve.reply = serve.call ? serve.request : raw_payload(NULL, 0);
	}
	return 1;
}
