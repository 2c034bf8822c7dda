/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_BATCH_H
#define PROVLINK_BATCH_H

#include <provlink/uri.h>
#include <provlink/value.h>

PROVLINK_BEGIN_DECLS

struct provlink_batch;

/**
 * enum provlink_step - Kinds of step in a batch
 * @PROVLINK_STEP_INSERT: insert the values.
 * @PROVLINK_STEP_UPDATE: set the values in the rows that the parameters select.
 * @PROVLINK_STEP_DELETE: delete those rows.
 * @PROVLINK_STEP_ASSERT: query those rows. If there are values, there must be a
 *	row, and every row must have them in the columns of those names.
 */
enum provlink_step {
	PROVLINK_STEP_INSERT,
	PROVLINK_STEP_UPDATE,
	PROVLINK_STEP_DELETE,
	PROVLINK_STEP_ASSERT,
};

/**
 * provlink_batch_new() - Make an empty batch
 * @batch: where to leave it.
 *
 * Return: 0, or -ENOMEM.
 */
int provlink_batch_new(struct provlink_batch **batch);

/**
 * provlink_batch_free() - Free a batch
 * @batch: the batch, or NULL.
 */
void provlink_batch_free(struct provlink_batch *batch);

/**
 * provlink_batch_add() - Add a step
 * @batch: the batch. Its steps are numbered from 0.
 * @kind: what the step does.
 * @uri: where. All steps have the same user and authority.
 * @values: copied; may be NULL.
 * @params: copied; may be NULL.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_batch_add(struct provlink_batch *batch, enum provlink_step kind, const char *uri,
		       const struct provlink_values *values, const struct provlink_params *params);

/**
 * provlink_batch_expect() - Fail unless the last step affects a given number of rows
 * @batch: the batch.
 * @count: the number of rows. An insert affects one.
 *
 * Return: 0, or -EINVAL.
 */
int provlink_batch_expect(struct provlink_batch *batch, uint64_t count);

/**
 * provlink_batch_value_from() - Give the last step a value from an earlier one
 * @batch: the batch.
 * @name: the value's name.
 * @from: the earlier step. An insert gives the id that ends its new URI, and
 *	any other step its count of rows.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_batch_value_from(struct provlink_batch *batch, const char *name, size_t from);

/**
 * provlink_batch_argument_from() - Give the last step an argument from an earlier one
 * @batch: the batch.
 * @index: which argument of its selection to replace, or their number to add one.
 * @from: as for provlink_batch_value_from().
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM.
 */
int provlink_batch_argument_from(struct provlink_batch *batch, size_t index, size_t from);

/**
 * provlink_batch_size() - Count a batch's steps
 * @batch: the batch.
 *
 * Return: their number.
 */
size_t provlink_batch_size(const struct provlink_batch *batch);

/**
 * provlink_batch_applied() - Count the steps that are known to have taken effect
 * @batch: a batch that was given to provlink_apply_batch().
 *
 * Return: all of them after a success. After a failure none, unless the provider
 * has no transactions and reports that it applied the first few.
 */
size_t provlink_batch_applied(const struct provlink_batch *batch);

/**
 * provlink_batch_count() - Get how many rows a step affected
 * @batch: the batch.
 * @step: the step.
 *
 * Return: their number, or 0 if it was not applied.
 */
uint64_t provlink_batch_count(const struct provlink_batch *batch, size_t step);

/**
 * provlink_batch_created() - Get the URI of the row that a step inserted
 * @batch: the batch.
 * @step: the step.
 *
 * Return: a URI that belongs to the batch, or NULL if the provider gave none.
 */
const struct provlink_uri *provlink_batch_created(const struct provlink_batch *batch, size_t step);

PROVLINK_END_DECLS

#endif /* PROVLINK_BATCH_H */
