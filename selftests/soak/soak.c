// SPDX-License-Identifier: GPL-2.0-only
/*
 * soak SECONDS [OPERATIONS]: in a guest, run rounds of every kind, with seeds from $SEED upwards.
 * With OPERATIONS it stops after that many, and fails if the time ends first.
 */
#include <stdio.h>
#include <stdlib.h>

#include "stress/stress.h"

struct kind {
	const char *name;
	stress_round *round;
	unsigned int share;	/* of the time */
	uint64_t spent_ns;
	unsigned long rounds;
	struct totals totals;
};

static struct kind kinds[] = {
	{ "races", run_races, 13 },
	{ "storms", run_storm, 3 },
	{ "model", compare_with_model, 2 },
	{ "user-junk", send_junk_as_user, 1 },
	{ "manager-junk", send_junk_as_manager, 1 },
};

static struct kind *furthest_behind(void)
{
	struct kind *behind = kinds;

	for (struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++)
		if (kind->spent_ns / kind->share < behind->spent_ns / behind->share)
			behind = kind;
	return behind;
}

static unsigned long operations_so_far(void)
{
	unsigned long sum = 0;

	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++)
		sum += kind->totals.operations;
	return sum;
}

int main(int argc, char **argv)
{
	uint64_t now = clock_ns(), end;
	const long goal = argc == 3 ? atol(argv[2]) : 0;

	if (argc < 2 || argc > 3 || atoi(argv[1]) <= 0 || goal < 0) {
		fputs("Usage: soak SECONDS [OPERATIONS]\n", stderr);
		return 2;
	}
	end = now + atoi(argv[1]) * SECOND;

	while (now < end && (!goal || operations_so_far() < goal)) {
		struct kind *kind = furthest_behind();

		run_round(kind->round, first_seed() + kind->rounds++, &kind->totals);
		kind->spent_ns += clock_ns() - now;
		now = clock_ns();
	}

	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++)
		printf("%s: %lu rounds, %lu operations, %lu host deaths, %lu killed, %lu spared\n",
		       kind->name, kind->rounds, kind->totals.operations, kind->totals.host_deaths,
		       kind->totals.kills, kind->totals.spared);
	if (operations_so_far() < goal) {
		fprintf(stderr, "soak: the time ended before %ld operations\n", goal);
		return 1;
	}
	return 0;
}
