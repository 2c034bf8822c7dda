// SPDX-License-Identifier: GPL-2.0-only
/* Making and checking round trips over any transport. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "transport.h"

struct trip new_trip(const struct transport *transport, size_t size)
{
	return (struct trip){ transport, map_memory(size, MAP_PRIVATE), size };
}

void make_trip(void *data)
{
	const struct trip *trip = data;

	trip->transport->echo(trip->request, trip->size);
}

void verify_trip(struct trip *trip)
{
	for (size_t i = 0; i < trip->size; i++)
		trip->request[i] = random();
	if (memcmp(trip->transport->echo(trip->request, trip->size), trip->request, trip->size))
		die("%s changed a payload of %zu bytes", trip->transport->subject, trip->size);
}
