/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded random runs against the driver. Each fails the whole test on the first fault. */
#ifndef SELFTESTS_STRESS_H
#define SELFTESTS_STRESS_H

#include "common/array.h"
#include "scene.h"

#define PICK(array)		((array)[random_below(ARRAY_SIZE(array))])
#define ONE_OF(type, ...)	PICK(((const type[]) { __VA_ARGS__ }))

struct totals {
	unsigned long operations;
	unsigned long host_deaths;	/* processes that ended while they hosted something */
	unsigned long kills;		/* by the cascade */
	unsigned long spared;
	unsigned long launches;
	unsigned long replies;
};

/* One round each. A seed always gives the same choices; only the first has no scheduling in it. */
void compare_with_model(struct totals *totals);
void run_races(struct totals *totals);
void run_storm(struct totals *totals);
void send_junk_as_user(struct totals *totals);
void send_junk_as_manager(struct totals *totals);

typedef void stress_round(struct totals *totals);

/* Runs a round, and sees that it leaves no object in the driver. */
void run_round(stress_round *round, uint64_t seed, struct totals *totals);
/* Runs rounds with the seeds from $SEED, or from 1, upwards. */
struct totals run_rounds(stress_round *round, unsigned int count);
uint64_t first_seed(void);

/* The counts of the driver's objects, as text to be freed. */
char *count_objects(void);
/* Waits for the counts to be these, and fails if they never are. */
void expect_objects(const char *counts);

/* Fails the test, and names the seed of the round. */
_Noreturn void fault(const char *format, ...) PRINTF_LIKE(1);

/* Each thread has its own generator. */
void random_seed(uint64_t seed);
uint64_t random_bits(void);
unsigned int random_below(unsigned int limit);
bool one_in(unsigned int chances);

struct choice {
	unsigned int weight;
	void (*act)(void);
};

/* Does one of the things in a table that ends with an empty row. */
void act_at_random(const struct choice *choices);

#endif
