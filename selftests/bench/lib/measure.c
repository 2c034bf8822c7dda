// SPDX-License-Identifier: GPL-2.0-only
/* Reading clocks, and timing an operation in batches. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "harness.h"

bool counting_instructions(void)
{
	const char *clock = getenv("BENCH_CLOCK");

	return clock && !strcmp(clock, "instructions");
}

uint64_t now(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

uint64_t cpu_time(pid_t pid)
{
	clockid_t clock;

	TRY(-clock_getcpuclockid(pid, &clock));
	return clock_ns(clock);
}

/* All measured work lies between these two, so a profiler can find it. */
__attribute__((noipa)) uint64_t span_begin(void)
{
	return now();
}

__attribute__((noipa)) uint64_t span_end(uint64_t begin)
{
	return now() - begin;
}

static int compare(const void *a, const void *b)
{
	const double *left = a, *right = b;

	return (*left > *right) - (*left < *right);
}

double median(double *samples, unsigned int count)
{
	qsort(samples, count, sizeof(*samples), compare);
	return (samples[(count - 1) / 2] + samples[count / 2]) / 2;
}

static void repeat(action_fn operation, void *data, unsigned long times)
{
	while (times--)
		operation(data);
}

/* How many operations take @length. Finding out also warms everything up. */
static unsigned long batch_size(action_fn operation, void *data, uint64_t length)
{
	operation(data);
	for (unsigned long times = 2;; times *= 2) {
		uint64_t begin = now(), taken;

		repeat(operation, data, times);
		taken = now() - begin;
		if (taken > length / 4)
			return times * length / taken + 1;
	}
}

static uint64_t total_cpu_time(const pid_t *partners, size_t count)
{
	uint64_t total = cpu_time(0);

	while (count--)
		total += cpu_time(partners[count]);
	return total;
}

struct cost measure_with(action_fn operation, void *data, const pid_t *partners, size_t count)
{
	/* A batch spans several timer ticks. Wall time is noisy, and needs more of both. */
	const unsigned int samples = counting_instructions() ? 5 : 9;
	const uint64_t length = (counting_instructions() ? 12 : 100) * NSEC_PER_MSEC;
	const unsigned long times = batch_size(operation, data, length);
	double elapsed[SAMPLES_MAX], cpu[SAMPLES_MAX];

	for (unsigned int i = 0; i < samples; i++) {
		uint64_t cpu_before = total_cpu_time(partners, count);
		uint64_t begin = span_begin();

		repeat(operation, data, times);
		elapsed[i] = (double)span_end(begin) / times;
		cpu[i] = (double)(total_cpu_time(partners, count) - cpu_before) / times;
	}
	return (struct cost){ median(elapsed, samples), median(cpu, samples) };
}

double measure(action_fn operation, void *data)
{
	return measure_with(operation, data, NULL, 0).elapsed;
}
