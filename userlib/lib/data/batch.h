/* SPDX-License-Identifier: MIT */
/* A batch is a list of steps. Every verb that has a URI travels as such a list. */
#ifndef PROVLINK_LIB_DATA_BATCH_H
#define PROVLINK_LIB_DATA_BATCH_H

#include <provlink/batch.h>

#include "lib/data/values.h"

#define VERB_STEPS_MAX	1000000

struct back_reference {
	bool to_argument;
	uint16_t index;
	uint32_t step;
};

struct step {
	enum provlink_step kind;
	struct provlink_uri *uri;	/* may be shared with the step before */
	struct provlink_values values;
	struct provlink_params params;
	struct back_reference *references;
	size_t nr_references, references_capacity;
	bool expects;
	uint64_t expected;

	uint64_t count;
	struct provlink_uri *created;
};

struct provlink_batch {
	struct step *steps;
	size_t nr_steps, capacity;
	size_t applied;
	bool is_single_verb;	/* the caller made no batch, so errors name no step */
};

/* Frees the steps, and leaves the batch empty. */
void batch_clear(struct provlink_batch *batch);

/* Frees the steps' results, so that no step counts as applied. */
void batch_forget_results(struct provlink_batch *batch);

#endif /* PROVLINK_LIB_DATA_BATCH_H */
