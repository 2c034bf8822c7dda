// SPDX-License-Identifier: MIT
/* Copying the requests that a thread serves into the child that it forks. */
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/host/fork.h"

static __thread struct fork_guard *newest;

void fork_guard_begin(struct fork_guard *guard, const struct provlink_ioc_serve *io)
{
	*guard = (struct fork_guard){ .io = io, .outer = newest };
	newest = guard;
}

void fork_guard_end(const struct fork_guard *guard)
{
	newest = guard->outer;
}

/* Unlike malloc(), this is safe in the child of a program that has threads. */
static void *map_private(void *at, size_t size)
{
	int flags = MAP_PRIVATE | MAP_ANONYMOUS | (at ? MAP_FIXED_NOREPLACE : 0);
	void *mapping = mmap(at, size, PROT_READ | PROT_WRITE, flags, -1, 0);

	return mapping == MAP_FAILED ? NULL : mapping;
}

static char *request_bytes(const struct fork_guard *guard)
{
	return (char *)(uintptr_t)guard->io->request.data;
}

static void save_requests(void)
{
	for (struct fork_guard *guard = newest; guard; guard = guard->outer) {
		size_t length = guard->io->request.length;

		if (guard->io->call && length && request_bytes(guard))
			guard->copy = map_private(NULL, length);
		if (guard->copy)
			memcpy(guard->copy, request_bytes(guard), length);
	}
}

static void drop_copies(void)
{
	for (struct fork_guard *guard = newest; guard; guard = guard->outer) {
		if (guard->copy)
			munmap(guard->copy, guard->io->request.length);
		guard->copy = NULL;
	}
}

static void restore_requests(void)
{
	for (struct fork_guard *guard = newest; guard; guard = guard->outer) {
		size_t length = guard->io->request.length;
		size_t offset = guard->io->request.data % getpagesize();

		if (guard->copy && map_private(request_bytes(guard) - offset, offset + length))
			memcpy(request_bytes(guard), guard->copy, length);
	}
	drop_copies();
	/* The copies are plain memory, which the child's own children inherit. */
	newest = NULL;
}

static __attribute__((constructor)) void register_fork_handlers(void)
{
	pthread_atfork(save_requests, drop_copies, restore_requests);
}
