/* SPDX-License-Identifier: MIT */
/* Reading the time. It is all inline, so the library and the programs can share it. */
#ifndef PROVLINK_COMMON_CLOCK_H
#define PROVLINK_COMMON_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NSEC_PER_USEC	UINT64_C(1000)
#define NSEC_PER_MSEC	UINT64_C(1000000)
#define NSEC_PER_SEC	UINT64_C(1000000000)
#define USEC_PER_MSEC	UINT64_C(1000)

/* Returns the time of @clock in nanoseconds. */
static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

/* Returns the time of CLOCK_MONOTONIC in milliseconds. */
static inline uint64_t monotonic_ms(void)
{
	return clock_ns(CLOCK_MONOTONIC) / NSEC_PER_MSEC;
}

#endif /* PROVLINK_COMMON_CLOCK_H */
