// SPDX-License-Identifier: MIT
/* Starting the library's own threads. */
#include <signal.h>

#include "common/array.h"
#include "lib/base/thread.h"

int thread_start(pthread_t *thread, size_t stack_size, void *(*run)(void *), void *argument)
{
	static const int faults[] = { SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP };
	pthread_attr_t attributes;
	sigset_t blocked, old;
	size_t default_size;
	int error = pthread_attr_init(&attributes);

	if (error)
		return -error;
	/* The default follows RLIMIT_STACK, and is only 2 MiB where that is unlimited. */
	if (pthread_attr_getstacksize(&attributes, &default_size) || default_size < stack_size)
		error = pthread_attr_setstacksize(&attributes, stack_size);

	sigfillset(&blocked);
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		sigdelset(&blocked, faults[i]);
	pthread_sigmask(SIG_SETMASK, &blocked, &old);
	error = error ?: pthread_create(thread, &attributes, run, argument);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	pthread_attr_destroy(&attributes);
	return -error;
}
