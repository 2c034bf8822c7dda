// SPDX-License-Identifier: MIT
/* Building a batch, and reading its results. */
#include <stdlib.h>
#include <string.h>

#include "lib/base/error.h"
#include "lib/data/batch.h"
#include "lib/data/uri.h"

int provlink_batch_new(struct provlink_batch **batch)
{
	*batch = calloc(1, sizeof(**batch));
	return *batch ? 0 : fail_no_memory();
}

void batch_forget_results(struct provlink_batch *batch)
{
	for (size_t i = 0; i < batch->nr_steps; i++) {
		provlink_uri_free(batch->steps[i].created);
		batch->steps[i].created = NULL;
		batch->steps[i].count = 0;
	}
	batch->applied = 0;
}

static void drop_last_step(struct provlink_batch *batch)
{
	struct step *step = &batch->steps[--batch->nr_steps];

	if (!batch->nr_steps || step->uri != step[-1].uri)
		provlink_uri_free(step->uri);
	provlink_uri_free(step->created);
	values_clear(&step->values);
	params_clear(&step->params);
	free(step->references);
}

void batch_clear(struct provlink_batch *batch)
{
	while (batch->nr_steps)
		drop_last_step(batch);
	free(batch->steps);
	*batch = (struct provlink_batch){};
}

void provlink_batch_free(struct provlink_batch *batch)
{
	if (batch)
		batch_clear(batch);
	free(batch);
}

static int set_uri(struct step *step, const struct step *before, const char *text)
{
	int err = provlink_uri_parse(text, &step->uri);

	if (err || !before)
		return err;
	if (strcmp(step->uri->name, before->uri->name))
		return fail(-EINVAL, "a batch for %s cannot have a step for %s", before->uri->name,
			    step->uri->name);
	if (!strcmp(step->uri->text, before->uri->text)) {
		provlink_uri_free(step->uri);
		step->uri = before->uri;
	}
	return 0;
}

int provlink_batch_add(struct provlink_batch *batch, enum provlink_step kind, const char *uri,
		       const struct provlink_values *values, const struct provlink_params *params)
{
	struct step *steps, *step;
	int err;

	if ((unsigned int)kind > PROVLINK_STEP_ASSERT)
		return fail(-EINVAL, "%d is no kind of step", kind);
	if (batch->nr_steps == VERB_STEPS_MAX)
		return fail(-EMSGSIZE, "a batch is limited to %d steps", VERB_STEPS_MAX);
	steps = array_grow(batch->steps, batch->nr_steps, &batch->capacity, sizeof(*steps));
	if (!steps)
		return fail_no_memory();
	batch->steps = steps;
	step = &steps[batch->nr_steps++];
	*step = (struct step){ .kind = kind };
	err = set_uri(step, step == steps ? NULL : step - 1, uri) ?:
	      values_copy(&step->values, values) ?: params_copy(&step->params, params);
	if (err)
		drop_last_step(batch);
	return err;
}

int provlink_batch_expect(struct provlink_batch *batch, uint64_t count)
{
	if (!batch->nr_steps)
		return fail(-EINVAL, "the batch has no step yet");
	batch->steps[batch->nr_steps - 1].expects = true;
	batch->steps[batch->nr_steps - 1].expected = count;
	return 0;
}

/* Gets the last step, and makes room in it for one more reference to step @from. */
static int referring_step(struct provlink_batch *batch, size_t from, struct step **step)
{
	struct back_reference *references;

	if (!batch->nr_steps || from >= batch->nr_steps - 1)
		return fail(-EINVAL, "step %zu does not come before the batch's last", from);
	*step = &batch->steps[batch->nr_steps - 1];
	references = array_grow((*step)->references, (*step)->nr_references,
				&(*step)->references_capacity, sizeof(*references));
	if (!references)
		return fail_no_memory();
	(*step)->references = references;
	return 0;
}

static void add_back_reference(struct step *step, bool to_argument, size_t index, size_t from)
{
	step->references[step->nr_references++] =
		(struct back_reference){ .to_argument = to_argument, .index = index, .step = from };
}

int provlink_batch_value_from(struct provlink_batch *batch, const char *name, size_t from)
{
	struct step *step;
	int err;

	if (!name)
		return fail(-EINVAL, "a value needs a name");
	err = referring_step(batch, from, &step) ?: provlink_values_put(&step->values, name, NULL);
	if (!err)
		add_back_reference(step, false, values_index(&step->values, name), from);
	return err;
}

int provlink_batch_argument_from(struct provlink_batch *batch, size_t index, size_t from)
{
	struct step *step;
	int err = referring_step(batch, from, &step);

	if (err)
		return err;
	if (index > step->params.arguments.count)
		return fail(-EINVAL, "argument %zu would leave a gap before it", index);
	if (index == step->params.arguments.count)
		err = provlink_values_put(&step->params.arguments, NULL, NULL);
	if (!err)
		add_back_reference(step, true, index, from);
	return err;
}

size_t provlink_batch_size(const struct provlink_batch *batch)
{
	return batch->nr_steps;
}

size_t provlink_batch_applied(const struct provlink_batch *batch)
{
	return batch->applied;
}

uint64_t provlink_batch_count(const struct provlink_batch *batch, size_t step)
{
	return step < batch->applied ? batch->steps[step].count : 0;
}

const struct provlink_uri *provlink_batch_created(const struct provlink_batch *batch, size_t step)
{
	return step < batch->applied ? batch->steps[step].created : NULL;
}
