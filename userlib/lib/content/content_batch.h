/* SPDX-License-Identifier: MIT */
/* Applying steps through a provider's operations. The lock must not be held. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_BATCH_H
#define PROVLINK_LIB_CONTENT_CONTENT_BATCH_H

#include "lib/content/content_context.h"

/* Fails with -EOPNOTSUPP unless the provider has the operation for this kind of step. */
int content_check_step(struct provlink_context *context, enum provlink_step kind);

/* Runs a step that has passed content_check_step(), and leaves the results in it. */
int content_run_step(struct provlink_context *context, struct step *step);

/* Runs all steps, inside the provider's batch operation if it has one. */
int content_apply(struct provlink_context *context, struct provlink_batch *batch);

#endif /* PROVLINK_LIB_CONTENT_CONTENT_BATCH_H */
