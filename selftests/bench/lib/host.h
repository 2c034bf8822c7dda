/* SPDX-License-Identifier: GPL-2.0-only */
/* The provlink side that the benchmarks share. */
#ifndef BENCH_HOST_H
#define BENCH_HOST_H

#include <provlink.h>

#include "harness.h"

/* Answers a call with the bytes of its request. */
extern const struct provlink_provider_ops echo_ops;

struct provlink *open_link(void);
struct provlink_connection *acquire(struct provlink *link, const char *authority,
				    enum provlink_ref kind);

/* A body for spawn(): publishes @authority as a mere lifetime, and sleeps. */
void host_idly(void *authority);

#endif
