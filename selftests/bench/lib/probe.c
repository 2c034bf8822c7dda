// SPDX-License-Identifier: GPL-2.0-only
/* Running a probe's schedule, and summing up its samples. */
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>

#include "probe.h"

#define PROBE_SAMPLES_MAX	200000
#define WALL_STRETCH		8
#define PATIENCE_SECONDS	300

struct sample {
	uint64_t lateness;
	uint64_t duration;
};

/* It is shared between the probe and its parent. */
struct probe {
	const struct probe_plan *plan;
	sem_t ordered;
	sem_t done;
	uint64_t origin;
	atomic_uint_least64_t end;
	double usual_lateness;
	unsigned int count;
	struct sample samples[PROBE_SAMPLES_MAX];
};

uint64_t probe_time(uint64_t instructions)
{
	return counting_instructions() ? instructions : instructions * WALL_STRETCH;
}

void sleep_until(uint64_t time)
{
	const struct timespec until = { time / NSEC_PER_SEC, time % NSEC_PER_SEC };

	TRY(-clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
}

static uint64_t next_due(const struct probe *probe)
{
	const struct probe_plan *plan = probe->plan;
	const uint64_t frame = probe->count / plan->count, slot = probe->count % plan->count;

	return probe->origin + probe_time(frame * PROBE_FRAME + plan->offset + slot * plan->step);
}

static void take_samples(struct probe *probe)
{
	uint64_t begin = 0, end = 0;

	for (probe->count = 0; next_due(probe) < probe->end; probe->count++) {
		const uint64_t due = next_due(probe);

		if (probe->count == PROBE_SAMPLES_MAX)
			die("the %s probe has no room for more samples", probe->plan->name);
		/*
		 * An operation that fell due during the last one is not made, but it is counted:
		 * it could have ended no sooner. Otherwise a long stall would be a single sample.
		 */
		if (due < end) {
			const uint64_t wait = begin > due ? begin - due : 0;

			probe->samples[probe->count] = (struct sample){ wait, end - due - wait };
			continue;
		}
		sleep_until(due);
		begin = now();
		if (probe->plan->operation)
			probe->plan->operation();
		end = now();
		probe->samples[probe->count] = (struct sample){ begin - due, end - begin };
	}
}

static void run_probe(void *data)
{
	struct probe *probe = data;
	const struct probe_plan *plan = probe->plan;

	if (plan->priority)
		SYS(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ plan->priority }));
	else
		SYS(prctl(PR_SET_TIMERSLACK, 1));
	SYS(madvise(probe, sizeof(*probe), MADV_POPULATE_WRITE));
	/* Its children would take longer to exit with all those pages mapped. */
	SYS(madvise(probe, sizeof(*probe), MADV_DONTFORK));
	plan->set_up();
	ready();

	for (;;) {
		SYS(sem_wait(&probe->ordered));
		if (plan->refill)
			plan->refill();
		SYS(sem_post(&probe->done));
		SYS(sem_wait(&probe->ordered));
		take_samples(probe);
		SYS(sem_post(&probe->done));
	}
}

struct probe *probe_start(const struct probe_plan *plan)
{
	struct probe *probe = map_memory(sizeof(*probe), MAP_SHARED);

	probe->plan = plan;
	SYS(sem_init(&probe->ordered, 1, 0));
	SYS(sem_init(&probe->done, 1, 0));
	spawn(run_probe, probe);
	SYS(madvise(probe, sizeof(*probe), MADV_DONTFORK));
	return probe;
}

static void await_done(struct probe *probe)
{
	const struct timespec limit = { now() / NSEC_PER_SEC + PATIENCE_SECONDS, 0 };

	if (sem_clockwait(&probe->done, CLOCK_MONOTONIC, &limit))
		die("the %s probe does not answer", probe->plan->name);
}

void probe_refill(struct probe *probe)
{
	SYS(sem_post(&probe->ordered));
	await_done(probe);
}

void probe_begin(struct probe *probe, uint64_t origin)
{
	probe->origin = origin;
	probe->end = UINT64_MAX;
	SYS(sem_post(&probe->ordered));
}

void probe_stop(struct probe *probe)
{
	probe->end = now();
}

struct probe_result probe_sum_up(struct probe *probe)
{
	struct probe_result result;
	double *times;

	await_done(probe);
	times = calloc(probe->count, sizeof(*times));
	if (!probe->count || !times)
		die("the %s probe has no samples", probe->plan->name);

	if (probe->plan->operation && !probe->usual_lateness) {
		for (unsigned int i = 0; i < probe->count; i++)
			times[i] = probe->samples[i].lateness;
		probe->usual_lateness = median(times, probe->count);
	}
	for (unsigned int i = 0; i < probe->count; i++) {
		const double extra = probe->samples[i].lateness - probe->usual_lateness;

		times[i] = probe->samples[i].duration + (extra > 0 ? extra : 0);
	}
	/* Finding the median sorts the times. */
	result.median = median(times, probe->count);
	result.worst = times[probe->count - 1];
	free(times);
	return result;
}
