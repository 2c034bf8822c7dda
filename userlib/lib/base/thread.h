/* SPDX-License-Identifier: MIT */
/* Starting the library's own threads. */
#ifndef PROVLINK_LIB_BASE_THREAD_H
#define PROVLINK_LIB_BASE_THREAD_H

#include <pthread.h>

/*
 * Starts a joinable thread that has at least @stack_size bytes of stack, and that
 * blocks every signal but those of its own faults. Returns 0 or a negative errno.
 */
int thread_start(pthread_t *thread, size_t stack_size, void *(*run)(void *), void *argument);

#endif /* PROVLINK_LIB_BASE_THREAD_H */
