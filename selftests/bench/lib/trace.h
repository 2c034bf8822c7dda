/* SPDX-License-Identifier: GPL-2.0-only */
/* One kind of kernel trace event, recorded in a tracefs instance of its own. */
#ifndef BENCH_TRACE_H
#define BENCH_TRACE_H

#include "harness.h"

/* @time is by CLOCK_MONOTONIC, and @text is the event's line in the trace. */
typedef void (*trace_visit_fn)(uint64_t time, const char *text, void *data);

void trace_open(void);
void trace_close(void);
void trace_set(const char *file, const char *value);

/* @event is "system/name". */
void trace_start(const char *event);
void trace_stop(void);
void trace_read(trace_visit_fn visit, void *data);

#endif
