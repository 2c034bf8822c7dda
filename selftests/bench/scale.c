// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cost of an operation as providers and connections grow in number. One host
 * has all the providers, and each sleeping client holds every one. The measuring
 * client holds half of them. Each operation goes to another provider.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/host.h"

#define PROVIDERS_MAX	10000
#define CLIENTS_MAX	100
#define STRIDE		7919	/* a prime, so that a walk reaches every provider */

struct world {
	struct provlink *link;
	unsigned int providers;
	unsigned int clients;
	unsigned int position;
	pid_t host;
	pid_t client_pids[CLIENTS_MAX];
};

static char *authorities[PROVIDERS_MAX];
static struct provlink_connection *held[PROVIDERS_MAX / 2];

static void run_host(void *data)
{
	const struct world *world = data;
	struct provlink *link = open_link();

	for (unsigned int i = 0; i < world->providers; i++)
		TRY(provlink_publish(link, authorities[i], &echo_ops, NULL, NULL));
	ready();
	TRY(provlink_serve(link, 1));
}

static void run_client(void *data)
{
	const struct world *world = data;
	struct provlink *link = open_link();

	for (unsigned int i = 0; i < world->providers; i++)
		acquire(link, authorities[i], PROVLINK_UNSTABLE);
	ready_and_idle();
}

static void add_clients(struct world *world, unsigned int total)
{
	while (world->clients < total)
		world->client_pids[world->clients++] = spawn(run_client, world);
}

/* An index into the first half of the providers, which is the half that is held. */
static unsigned int next(struct world *world)
{
	world->position = (world->position + STRIDE) % (world->providers / 2);
	return world->position;
}

static void take_and_drop(struct provlink *link, const char *authority)
{
	TRY(provlink_release(acquire(link, authority, PROVLINK_STABLE), PROVLINK_STABLE));
}

static void connect_anew(void *data)
{
	struct world *world = data;

	take_and_drop(world->link, authorities[world->providers / 2 + next(world)]);
}

static void upgrade(void *data)
{
	struct world *world = data;

	take_and_drop(world->link, authorities[next(world)]);
}

static void call(void *world)
{
	TRY(provlink_transact(held[next(world)], NULL, NULL, NULL));
}

static void publish_and_retire(void *data)
{
	const struct world *world = data;
	struct provlink_provider *provider;

	TRY(provlink_publish(world->link, "bench.passing", NULL, NULL, &provider));
	TRY(provlink_retire(provider, NULL));
	provlink_provider_put(provider);
	TRY(provlink_dispatch(world->link));
}

static const struct operation {
	const char *name;
	action_fn run;
} operations[] = {
	{ "connect", connect_anew },
	{ "upgrade", upgrade },
	{ "call", call },
	{ "publish", publish_and_retire },
};

static void measure_operations(struct world *world, unsigned int number, const char *of_what)
{
	world->link = open_link();
	TRY(provlink_set_retain_time(world->link, 0));
	for (unsigned int i = 0; i < world->providers / 2; i++)
		held[i] = acquire(world->link, authorities[i], PROVLINK_UNSTABLE);
	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		report_time("provlink", measure(operations[i].run, world), "scale-%s-%u-%s",
			    operations[i].name, number, of_what);
	provlink_close(world->link);
}

static void stop_clients(struct world *world)
{
	while (world->clients)
		stop(world->client_pids[--world->clients]);
}

static void end_world(struct world *world)
{
	stop_clients(world);
	stop(world->host);
}

static long kernel_memory(void)
{
	FILE *file = fopen("/proc/meminfo", "re");
	long total = 0, kib;
	char name[64];

	if (!file)
		die_of("/proc/meminfo", errno);
	while (fscanf(file, "%63s %ld%*[^\n]", name, &kib) == 2)
		if (!strcmp(name, "Slab:") || !strcmp(name, "VmallocUsed:") ||
		    !strcmp(name, "Percpu:"))
			total += kib * 1024;
	fclose(file);
	return total;
}

/* The memory that the clients' own tasks and handles take, with one connection each. */
static long memory_of_clients(struct world *world)
{
	long before = kernel_memory();

	add_clients(world, CLIENTS_MAX);
	return kernel_memory() - before;
}

static void grow_connections(void *unused)
{
	struct world world = { .providers = 1000 }, control = { .providers = 1 };
	long overhead, before;

	world.host = spawn(run_host, &world);
	overhead = memory_of_clients(&control);
	before = kernel_memory();
	add_clients(&world, CLIENTS_MAX / 10);
	measure_operations(&world, world.clients * world.providers, "connections");

	add_clients(&world, CLIENTS_MAX);
	if (counting_instructions())
		report("provlink", (double)(kernel_memory() - before - overhead) /
		       (CLIENTS_MAX * (world.providers - control.providers)),
		       "bytes", "scale-connection-memory");
	measure_operations(&world, world.clients * world.providers, "connections");
	stop_clients(&control);
	end_world(&world);
}

static void grow_providers(void *unused)
{
	for (unsigned int count = PROVIDERS_MAX / 10; count <= PROVIDERS_MAX; count *= 10) {
		struct world world = { .providers = count };

		world.host = spawn(run_host, &world);
		measure_operations(&world, count, "providers");
		end_world(&world);
	}
}

int main(void)
{
	if (!wanted("provlink"))
		return 0;
	for (int i = 0; i < PROVIDERS_MAX; i++)
		authorities[i] = format_text("com.example.bench%05d", i);
	isolate(grow_connections, NULL);
	isolate(grow_providers, NULL);
	return exit_status();
}
