// SPDX-License-Identifier: GPL-2.0-only
/* Random numbers, and running rounds that must leave no object behind. */
#include "stress.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define OBJECTS "/sys/kernel/debug/provlink/objects"

static _Thread_local uint64_t generator;
static uint64_t round_seed;

void random_seed(uint64_t seed)
{
	generator = seed;
}

/* SplitMix64, whose streams differ even for neighbouring seeds. */
uint64_t random_bits(void)
{
	uint64_t bits = generator += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

unsigned int random_below(unsigned int limit)
{
	return random_bits() % limit;
}

bool one_in(unsigned int chances)
{
	return !random_below(chances);
}

void act_at_random(const struct choice *choices)
{
	unsigned int sum = 0, lot;

	for (const struct choice *choice = choices; choice->act; choice++)
		sum += choice->weight;
	for (lot = random_below(sum); lot >= choices->weight; choices++)
		lot -= choices->weight;
	choices->act();
}

void fault(const char *format, ...)
{
	char message[400];
	va_list args;

	/* A timer's signal would cut the message short. */
	alarm(0);
	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (round_seed)
		give_up("%s; repeat with SEED=%lu", message, round_seed);
	give_up("%s", message);
}

char *count_objects(void)
{
	const char *counts;

	/* A process that has ever had a handle is counted, so let this one be from the start. */
	settle_deaths();
	counts = file_read(OBJECTS);
	MUST(counts && *counts);
	return strdup(counts);
}

void expect_objects(const char *counts)
{
	if (!EVENTUALLY(!strcmp(file_read(OBJECTS), counts)))
		fault("the driver has the objects\n%sand not\n%s", file_read(OBJECTS), counts);
}

static void name_seed_and_tidy(void)
{
	fprintf(stderr, "# in the round of SEED=%lu\n", round_seed);
	leave_no_trace();
}

void run_round(stress_round *round, uint64_t seed, struct totals *totals)
{
	char *before = count_objects();

	round_seed = seed;
	on_give_up(name_seed_and_tidy);
	random_seed(seed);
	round(totals);
	leave_no_trace();
	expect_objects(before);
	free(before);
}

uint64_t first_seed(void)
{
	const char *text = getenv("SEED") ?: "1";
	char *end;
	uint64_t seed = strtoull(text, &end, 10);

	if (!seed || *end)
		give_up("SEED must be a whole number above zero");
	return seed;
}

struct totals run_rounds(stress_round *round, unsigned int count)
{
	struct totals totals = {};

	for (unsigned int i = 0; i < count; i++)
		run_round(round, first_seed() + i, &totals);
	return totals;
}
