// SPDX-License-Identifier: MIT
/* Opening and closing the process's handle. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/base/buffer.h"
#include "lib/base/device.h"
#include "lib/client/cache.h"
#include "lib/client/listener.h"
#include "lib/content/content_serve.h"
#include "lib/host/install.h"
#include "lib/host/provider.h"

#define EPOCHS_SIZE	(PROVLINK_EPOCHS * sizeof(uint32_t))

static int process_error;

/*
 * Unlike pthread_atfork(), a wiped page also works for clone() and _Fork(). The lock is
 * in it, so it is mapped before any thread, or any of the program's constructors, can run.
 */
static __attribute__((constructor(101))) void map_process(void)
{
	struct process *page = mmap(NULL, sizeof(*page), PROT_READ | PROT_WRITE,
				    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (page == MAP_FAILED || madvise(page, sizeof(*page), MADV_WIPEONFORK))
		process_error = -errno;
	else
		this_process = page;
}

static int make_link(void)
{
	static uint64_t links_made;
	struct provlink *link;
	int fd = device_open();

	if (fd < 0)
		return fd;
	link = calloc(1, sizeof(*link));
	if (link)
		link->epochs = device_map(fd, PROVLINK_MAP_EPOCHS, EPOCHS_SIZE);
	if (!link || !link->epochs) {
		int error = errno;

		free(link);
		close(fd);
		return -error;
	}
	link->fd = fd;
	link->abi = device_abi(fd);
	link->content = &content_hooks;
	link->serial = ++links_made;
	if (!this_process->serial)
		this_process->serial = link->serial;
	cache_init(&link->cache);
	table_init(&link->listeners);
	table_init(&link->published);
	table_init(&link->watches);
	list_init(&link->providers);
	this_process->link = link;
	return 0;
}

int provlink_open(struct provlink **link)
{
	int ret;

	if (!link)
		return -EINVAL;
	if (process_error)
		return process_error;

	ret = link_lock() ? 0 : make_link();
	*link = this_process->link;
	if (*link)
		(*link)->opens++;
	link_unlock();
	return ret;
}

static void free_link(struct provlink *link)
{
	/* The device is closed first, so that clients need not wait for the hooks. */
	close(link->fd);
	providers_destroy(link);
	cache_destroy(&link->cache);
	listeners_destroy(link);
	registrations_destroy(link);
	buffers_destroy(&link->buffers);
	munmap((void *)link->epochs, EPOCHS_SIZE);
	free(link);
}

void provlink_close(struct provlink *link)
{
	bool last;

	if (link_lock() != link || !link) {
		link_unlock();
		return;
	}
	/* The pool's handlers still need the handle, so it stays open for them. */
	if (link->opens == 1 && link->pool.mode == POOL_BACKGROUND) {
		link_unlock();
		provlink_pool_stop(link);
		link_lock();
	}
	last = !--link->opens;
	if (last)
		this_process->link = NULL;
	link_unlock();
	if (last)
		free_link(link);
}
