// SPDX-License-Identifier: MIT
/* Applying the steps of a batch through a provider's operations. */
#include <inttypes.h>
#include <stdlib.h>

#include "lib/content/content_batch.h"
#include "lib/content/rows.h"
#include "lib/data/uri.h"
#include "lib/data/window.h"

/* A batch checks once in this many steps whether its caller still waits. */
#define CANCEL_INTERVAL	256

int content_check_step(struct provlink_context *context, enum provlink_step kind)
{
	const struct provlink_provider_ops *ops = context->ops;

	switch (kind) {
	case PROVLINK_STEP_INSERT:
		return ops->insert ? 0 : context_unsupported(context, "insert");
	case PROVLINK_STEP_UPDATE:
		return ops->update ? 0 : context_unsupported(context, "update");
	case PROVLINK_STEP_DELETE:
		return ops->remove ? 0 : context_unsupported(context, "delete");
	default:
		return ops->query ? 0 : context_unsupported(context, "query");
	}
}

static int compare_row(const struct step *step, const struct provlink_values *names,
		       const struct provlink_value *cells)
{
	for (size_t i = 0; i < step->values.count; i++) {
		const struct values_entry *wanted = &step->values.entries[i];
		size_t column = 0;

		while (column < names->count &&
		       strcmp(names->entries[column].value.data, wanted->name))
			column++;
		if (column == names->count)
			return fail(-EDOM, "the result has no column %s", wanted->name);
		if (!value_equal(&cells[column], &wanted->value))
			return fail(-EDOM, "column %s lacks the asserted value", wanted->name);
	}
	return 0;
}

static int compare_window(const struct step *step, const struct provlink_rows *rows)
{
	struct provlink_value *cells;
	struct window window;
	int err;

	if (!step->values.count || !rows->count)
		return 0;
	cells = calloc(rows->names.count, sizeof(*cells));
	if (!cells)
		return fail_no_memory();
	err = window_open(&window, rows->writer->data + VERB_REPLY_HEAD,
			  rows->writer->length - VERB_REPLY_HEAD, rows->names.count, rows->count);
	for (uint64_t i = 0; !err && i < rows->count; i++)
		err = window_read(&window, i, cells) ?: compare_row(step, &rows->names, cells);
	window_close(&window);
	free(cells);
	return err;
}

static int check_cancelled(struct provlink_context *context)
{
	return provlink_context_cancelled(context) ? fail(-ECANCELED, "the caller has gone") : 0;
}

static int assert_rows(struct provlink_context *context, struct step *step)
{
	struct wire_writer writer = {};
	struct provlink_rows rows = { .writer = &writer };
	bool has_projection = step->params.columns.count;
	int err = 0;

	for (size_t i = 0; !err && !has_projection && i < step->values.count; i++)
		err = provlink_params_add_column(&step->params, step->values.entries[i].name);
	err = err ?: rows_query(&rows, context, step);
	while (!err) {
		step->count += rows.count;
		err = compare_window(step, &rows);
		if (err || rows.last)
			break;
		err = check_cancelled(context) ?: rows_fill(&rows, context, step->count);
	}
	if (!err && step->values.count && !step->count)
		err = fail(-EDOM, "there is no row to have the asserted values");
	row_source_release(&rows.source);
	values_clear(&rows.names);
	wire_writer_clear(&writer);
	return err;
}

int content_run_step(struct provlink_context *context, struct step *step)
{
	const struct provlink_provider_ops *ops = context->ops;
	void *data = context->data;
	int err;

	switch (step->kind) {
	case PROVLINK_STEP_INSERT:
		step->count = 1;
		context->insert = step;
		err = ops->insert(data, context, step->uri, &step->values, &step->created);
		context->insert = NULL;
		break;
	case PROVLINK_STEP_UPDATE:
		err = ops->update(data, context, step->uri, &step->values, &step->params,
				  &step->count);
		break;
	case PROVLINK_STEP_DELETE:
		err = ops->remove(data, context, step->uri, &step->params, &step->count);
		break;
	default:
		err = assert_rows(context, step);
	}
	return err < 0 ? err : 0;
}

static int resolve_references(const struct provlink_batch *batch, struct step *step)
{
	for (size_t i = 0; i < step->nr_references; i++) {
		const struct back_reference *reference = &step->references[i];
		const struct step *from = &batch->steps[reference->step];
		struct provlink_value value = { .type = PROVLINK_INTEGER, .integer = from->count };
		struct provlink_values *to;

		if (from->kind == PROVLINK_STEP_INSERT && !from->count)
			return fail(-EINVAL, "step %u inserted no row", reference->step);
		if (from->kind == PROVLINK_STEP_INSERT &&
		    (!from->created || provlink_uri_id(from->created, &value.integer)))
			return fail(-EINVAL, "step %u gave its row no id", reference->step);
		to = reference->to_argument ? &step->params.arguments : &step->values;
		to->entries[reference->index].value = value;
	}
	return 0;
}

static int apply_next(struct provlink_context *context, struct provlink_batch *batch)
{
	struct step *step = &batch->steps[batch->applied];
	int err = 0;

	context->message.error = 0;
	if (batch->applied % CANCEL_INTERVAL == CANCEL_INTERVAL - 1)
		err = check_cancelled(context);
	err = err ?: resolve_references(batch, step) ?: content_run_step(context, step);
	if (err)
		return err;
	batch->applied++;
	if (!context->ops->batch)
		context_end_notices(context, true);
	if (step->expects && step->count != step->expected)
		return fail(-EDOM, "it met %" PRIu64 " rows, not the %" PRIu64 " expected",
			    step->count, step->expected);
	return 0;
}

int provlink_batch_run(struct provlink_batch *batch, struct provlink_context *context)
{
	/* Steps that ran before have been rolled back. */
	if (batch->applied)
		context_end_notices(context, false);
	batch_forget_results(batch);
	for (size_t i = 0; i < batch->nr_steps; i++) {
		int err = apply_next(context, batch);

		if (err && batch->is_single_verb)
			return provlink_context_fail(context, err, "%s",
						     context_error_text(context, err));
		if (err)
			return provlink_context_fail(context, err, "step %zu: %s", i,
						     context_error_text(context, err));
	}
	return 0;
}

int content_apply(struct provlink_context *context, struct provlink_batch *batch)
{
	int err = 0;

	for (size_t i = 0; !err && i < batch->nr_steps; i++)
		err = content_check_step(context, batch->steps[i].kind);
	if (err || !context->ops->batch)
		return err ?: provlink_batch_run(batch, context);
	err = context->ops->batch(context->data, context, batch);
	if (err >= 0 && batch->applied == batch->nr_steps)
		return 0;
	batch_forget_results(batch);
	return err < 0 ? err : fail(-EIO, "the provider did not apply all of the batch");
}
