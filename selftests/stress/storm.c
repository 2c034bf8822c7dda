// SPDX-License-Identifier: GPL-2.0-only
/*
 * A storm is races beside a hostile neighbour. The neighbour is one ordinary user, who runs every
 * load and attacks a second user's host. The racers and that witness check their own results.
 */
#include "storm.h"

#include <stdlib.h>

#include "load.h"
#include "race.h"

#define LOADS_MAX	32
#define REPEATS		3
#define CALLS_PER_LOAD	8

/* The referee shares this with the storm's first process. */
struct races {
	atomic_bool enough;
	struct totals totals;
};

struct neighbour {
	const struct load *load;
	struct actor *actor;
};

/* The kernels with checkers are many times slower. */
static unsigned int load_divisor(void)
{
	const char *kernel = getenv("PROVLINK_KERNEL") ?: "";

	return !strcmp(kernel, "debug") || !strcmp(kernel, "kcsan") ? 32 : 16;
}

static long prepare_load(struct actor *self, void *neighbour)
{
	load_prepare(((struct neighbour *)neighbour)->load, load_divisor());
	return 0;
}

static long run_load(struct actor *self, void *neighbour)
{
	const struct load *load = ((struct neighbour *)neighbour)->load;

	for (int i = 0; i < (load->repeats ? REPEATS : 1); i++)
		load->act();
	return 0;
}

/* Gives each load a process, in random order, and returns their number. */
static unsigned int prepare_loads(struct neighbour neighbours[LOADS_MAX])
{
	unsigned int count = 0;

	for (const struct load *load = loads; load->name; load++) {
		struct neighbour fresh = { load };
		unsigned int place;

		/* The referee of the races is the manager, and there can be only one. */
		if (load->is_control || load->needs_manager)
			continue;
		MUST(count < LOADS_MAX);
		fresh.actor = actor_start_with((struct actor_options){ .no_handle = true });
		if (actor_run(fresh.actor, prepare_load, &fresh, sizeof(fresh)))
			fault("the load %s cannot be prepared", load->name);
		place = random_below(count + 1);
		neighbours[count++] = fresh;
		neighbours[count - 1] = neighbours[place];
		neighbours[place] = fresh;
	}
	return count;
}

static long race_until_enough(struct actor *self, void *argument)
{
	struct races *races = *(struct races **)argument;

	do {
		run_races(&races->totals);
		actors_end();
	} while (!races->enough);
	return 0;
}

static void add_totals(struct totals *sum, const struct totals *more)
{
	sum->operations += more->operations;
	sum->host_deaths += more->host_deaths;
	sum->kills += more->kills;
	sum->spared += more->spared;
	sum->launches += more->launches;
	sum->replies += more->replies;
}

/* Only operations whose results are checked count, so the neighbour's do not. */
void run_storm(struct totals *totals)
{
	struct races *races = shared_alloc(sizeof(*races));
	struct neighbour neighbours[LOADS_MAX];
	/* Making so many objects would be slow beside the racers, so it comes first. */
	const unsigned int count = prepare_loads(neighbours);
	struct actor *referee;
	size_t trial = 0;

	share_race_board();
	/* A referee reaps all its children, so it needs a process of its own. */
	referee = actor_start_with((struct actor_options){ .no_handle = true });
	witness_start();
	actor_begin(referee, race_until_enough, &races, sizeof(races));

	for (struct neighbour *next = neighbours; next < neighbours + count; next++) {
		actor_begin(next->actor, run_load, next, sizeof(*next));
		if (witness_trials[trial])
			witness_trials[trial++](totals);
		for (int i = 0; i < CALLS_PER_LOAD; i++)
			witness_call(totals);
		if (actor_finish(next->actor, NULL))
			fault("the load %s has failed", next->load->name);
		actor_free(next->actor);
	}
	MUST(!witness_trials[trial]);
	races->enough = true;
	if (actor_finish(referee, NULL))
		fault("the races have failed");
	add_totals(totals, &races->totals);
}
