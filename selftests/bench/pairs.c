// SPDX-License-Identifier: GPL-2.0-only
/*
 * Throughput of one pair of client and host on one CPU, and of two on two.
 * AF_UNIX pairs share nothing, so they show what the machine allows.
 */
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/transport.h"

#define PAIRS		2
#define SAMPLES		9
#define SAMPLE_US	200000

struct pair {
	const struct transport *transport;
	int cpu;
	pid_t client;
	atomic_ulong trips;
	atomic_bool finished;
};

static void run_pair(void *data)
{
	struct pair *pair = data;
	struct trip trip = new_trip(pair->transport, 64);
	pid_t partners[PARTNERS_MAX];

	use_cpus(pair->cpu, 1);
	pair->transport->start(partners);
	verify_trip(&trip);
	ready();
	for (unsigned long trips = 1; !pair->finished; trips++) {
		make_trip(&trip);
		atomic_store_explicit(&pair->trips, trips, memory_order_relaxed);
	}
	verify_trip(&trip);
	stop(partners[0]);
}

static unsigned long total_trips(struct pair *const pairs[PAIRS])
{
	unsigned long total = 0;

	for (int i = 0; i < PAIRS; i++)
		total += pairs[i]->trips;
	return total;
}

static double sample_rate(struct pair *const pairs[PAIRS])
{
	unsigned long before;
	uint64_t begin;

	usleep(SAMPLE_US / 10);
	before = total_trips(pairs);
	begin = span_begin();
	usleep(SAMPLE_US);
	return (double)(total_trips(pairs) - before) * NSEC_PER_SEC / span_end(begin);
}

static void measure_pairs(void *data)
{
	const struct transport *transport = data;
	double alone[SAMPLES], together[SAMPLES];
	struct pair *pairs[PAIRS];

	for (int i = 0; i < PAIRS; i++) {
		pairs[i] = map_memory(sizeof(*pairs[i]), MAP_SHARED);
		pairs[i]->transport = transport;
		pairs[i]->cpu = i;
		pairs[i]->client = spawn(run_pair, pairs[i]);
	}

	/* By turns, so that a change in the machine's load reaches both. */
	for (int i = 0; i < SAMPLES; i++) {
		SYS(kill(pairs[1]->client, SIGSTOP));
		alone[i] = sample_rate(pairs);
		SYS(kill(pairs[1]->client, SIGCONT));
		together[i] = sample_rate(pairs);
	}

	for (int i = 0; i < PAIRS; i++) {
		pairs[i]->finished = true;
		if (reap(pairs[i]->client))
			die("a client of %s failed", transport->subject);
	}
	report(transport->subject, median(alone, SAMPLES), "calls/s", "pairs-1");
	report(transport->subject, median(together, SAMPLES), "calls/s", "pairs-2");
}

int main(void)
{
	const struct transport *const transports[] = { &provlink_transport, &unix_transport };

	/* Instructions are counted on one CPU. */
	if (counting_instructions())
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(transports); i++)
		if (wanted(transports[i]->subject))
			isolate(measure_pairs, (void *)transports[i]);
	return exit_status();
}
