/* SPDX-License-Identifier: GPL-2.0-only */
/* A probe is a process that times one operation on a fixed schedule, while other work goes on. */
#ifndef BENCH_PROBE_H
#define BENCH_PROBE_H

#include "harness.h"

/* Times are in instructions. In wall time, the schedule is stretched. */
struct probe_plan {
	const char *name;
	/* Runs once, in the probe's process. */
	void (*set_up)(void);
	/* Runs before each series of samples. */
	void (*refill)(void);
	/* Without one, the probe times how late it wakes. */
	void (*operation)(void);
	/* The SCHED_FIFO priority, or 0 for an ordinary process. */
	int priority;
	/* In each frame, @count operations are due, at @offset and then every @step. */
	unsigned int count;
	uint64_t offset;
	uint64_t step;
};

struct probe_result {
	double median;
	double worst;
};

/* The length is no multiple of the timer tick, so operations meet the tick at every phase. */
#define PROBE_FRAME	3011000

/* Starts the probe's process, which ends with the caller. */
struct probe *probe_start(const struct probe_plan *plan);
/* Has it run the plan's refill(), and waits for that. */
void probe_refill(struct probe *probe);
/* Starts a series, whose first frame begins at @origin. */
void probe_begin(struct probe *probe, uint64_t origin);
/* Ends the series after the operation for which the probe is waiting. */
void probe_stop(struct probe *probe);
/*
 * Waits for that end. An operation's time counts from when it was due, less the time that a
 * wake-up usually takes. The first series measures that time, and must run on a quiet machine.
 */
struct probe_result probe_sum_up(struct probe *probe);

/* Converts a time of the schedule to the clock in use. */
uint64_t probe_time(uint64_t instructions);
void sleep_until(uint64_t time);

#endif
