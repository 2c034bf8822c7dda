// SPDX-License-Identifier: GPL-2.0-only
/* Round trips between one client and one host, with the same bytes each way. */
#include <unistd.h>

#include "lib/transport.h"

#define IDLE_US		500000

static const size_t sizes[] = { 64, 4096, ECHO_MAX };

static const struct transport *const transports[] = {
	&provlink_transport, &provlink_pool_transport,
	&binder_transport, &unix_transport, &dbus_transport,
};

/* A host that spins for its next call must soon give up. */
static void measure_idling(const char *subject, pid_t host)
{
	uint64_t before;

	usleep(IDLE_US / 10);
	before = cpu_time(host);
	usleep(IDLE_US);
	report(subject, cpu_time(host) - before, "ns", "idle-host-cpu");
}

static void measure_calls(void *data)
{
	const struct transport *transport = data;
	pid_t partners[PARTNERS_MAX];
	size_t count = transport->start(partners);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct trip trip = new_trip(transport, sizes[i]);
		struct cost cost;

		verify_trip(&trip);
		cost = measure_with(make_trip, &trip, partners, count);
		verify_trip(&trip);
		report_time(transport->subject, cost.elapsed, "call-%zu", trip.size);
		if (counting_instructions())
			continue;
		report(transport->subject, cost.cpu, "ns", "call-%zu-cpu", trip.size);
		if (!i)
			measure_idling(transport->subject, partners[0]);
	}
	stop(partners[0]);
}

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(transports); i++)
		if (wanted(transports[i]->subject))
			isolate(measure_calls, (void *)transports[i]);
	return exit_status();
}
