/* SPDX-License-Identifier: MIT */
/* The operations that write. Each call is one transaction. */
#ifndef PROVLINK_SQLITE_VERBS_WRITE_H
#define PROVLINK_SQLITE_VERBS_WRITE_H

#include <provlink.h>

/* These four are members of struct provlink_provider_ops, and keep its contract. */
int serve_insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_values *values, struct provlink_uri **created);
int serve_update(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_values *values, const struct provlink_params *params,
		 uint64_t *count);
int serve_delete(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, uint64_t *count);
int serve_batch(void *data, struct provlink_context *context, struct provlink_batch *batch);

/* Returns the session of the batch that this call is a step of, or NULL. The batch owns it. */
struct session *batch_session(const struct provlink_context *context);

#endif /* PROVLINK_SQLITE_VERBS_WRITE_H */
