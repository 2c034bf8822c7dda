// SPDX-License-Identifier: MIT
/* The handler may take the lock, since no thread touches guarded memory while it holds that. */
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sqlite/file/mapping.h"

struct guarded {
	struct guarded *next;
	const void *owner;
	uintptr_t start;
	size_t size;
	atomic_bool *damaged;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct guarded *all;
static size_t page_size;

static void on_bus_error(int number, siginfo_t *info, void *context)
{
	uintptr_t address = (uintptr_t)info->si_addr;
	struct guarded *guarded = NULL;

	(void)context;
	if (info->si_code == BUS_ADRERR) {
		pthread_mutex_lock(&lock);
		for (guarded = all; guarded && address - guarded->start >= guarded->size;)
			guarded = guarded->next;
		if (guarded)
			*guarded->damaged = true;
		pthread_mutex_unlock(&lock);
	}
	if (guarded && mmap((char *)info->si_addr - address % page_size, page_size,
			    PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS,
			    -1, 0) != MAP_FAILED)
		return;
	signal(number, SIG_DFL);
	raise(number);
}

void mapping_setup(void)
{
	const struct sigaction action = { .sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO };

	page_size = sysconf(_SC_PAGESIZE);
	sigaction(SIGBUS, &action, NULL);
}

void mapping_guard(const void *owner, const void *start, size_t size, atomic_bool *damaged)
{
	struct guarded *guarded = malloc(sizeof(*guarded));

	if (!guarded)
		return;
	pthread_mutex_lock(&lock);
	*guarded = (struct guarded){ all, owner, (uintptr_t)start, size, damaged };
	all = guarded;
	pthread_mutex_unlock(&lock);
}

void mapping_forget(const void *owner)
{
	struct guarded *guarded;

	pthread_mutex_lock(&lock);
	for (struct guarded **link = &all; (guarded = *link);) {
		if (guarded->owner == owner) {
			*link = guarded->next;
			free(guarded);
		} else {
			link = &guarded->next;
		}
	}
	pthread_mutex_unlock(&lock);
}
