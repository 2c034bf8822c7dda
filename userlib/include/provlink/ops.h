/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_OPS_H
#define PROVLINK_OPS_H

#include <provlink/request.h>

PROVLINK_BEGIN_DECLS

struct provlink_batch;
struct provlink_context;
struct provlink_params;
struct provlink_rows;
struct provlink_uri;
struct provlink_values;

/**
 * struct provlink_provider_ops - What a provider does
 * @set_up: get ready to serve, before being published. An error fails that.
 * @tear_down: the provider has ended, and no other operation runs or will. It
 *	follows each @set_up that succeeded.
 * @transact: answer provlink_transact(). The caller has some access to the
 *	provider; the rest is for this handler to check. An error reaches the
 *	caller, except that -EOWNERDEAD, -ESHUTDOWN and -ESTALE, which would speak
 *	of the caller's own connection, arrive as -EREMOTEIO.
 * @client_gone: a client that provlink_request_watch_client() named has gone.
 * @canonicalize: if @uri is not the one spelling of its resource, make that in
 *	@canonical. It runs before the access check, so it must change nothing.
 * @query: name the columns, then write the rows or set a source for them.
 * @insert: add a row. It may leave the new row's URI in @created.
 * @bulk_insert: add several rows. Without it, they are a batch of inserts.
 * @update: change rows, and count them.
 * @remove: delete rows, and count them.
 * @batch: call provlink_batch_run() inside a transaction. Without it, the steps
 *	are applied one by one.
 * @call: run a method of the provider's own, and put what it returns in @result.
 * @open_file: open a file with the ``O_`` flags in @flags. The library closes @fd.
 * @get_type: leave a MIME type, from malloc(), in @type.
 * @reserved: must be zero.
 *
 * Each is optional, and gets the data that the provider was published with. They
 * return 0 or a negative errno, and may use the library. A pool runs several at
 * once. The table must outlive the provider.
 */
struct provlink_provider_ops {
	int (*set_up)(void *data, struct provlink_provider *provider);
	void (*tear_down)(void *data);
	int (*transact)(void *data, struct provlink_request *request,
			const struct provlink_message *message);
	void (*client_gone)(void *data, uint64_t client);

	int (*canonicalize)(void *data, const struct provlink_uri *uri,
			    struct provlink_uri **canonical);
	int (*query)(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		     const struct provlink_params *params, struct provlink_rows *rows);
	int (*insert)(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		      const struct provlink_values *values, struct provlink_uri **created);
	int (*bulk_insert)(void *data, struct provlink_context *context,
			   const struct provlink_uri *uri,
			   const struct provlink_values *const *rows, size_t nr_rows,
			   uint64_t *count);
	int (*update)(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		      const struct provlink_values *values, const struct provlink_params *params,
		      uint64_t *count);
	int (*remove)(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		      const struct provlink_params *params, uint64_t *count);
	int (*batch)(void *data, struct provlink_context *context, struct provlink_batch *batch);
	int (*call)(void *data, struct provlink_context *context, const char *method,
		    const char *arg, const struct provlink_values *extras,
		    struct provlink_values *result);
	int (*open_file)(void *data, struct provlink_context *context,
			 const struct provlink_uri *uri, int flags, int *fd);
	int (*get_type)(void *data, struct provlink_context *context,
			const struct provlink_uri *uri, char **type);

	void *reserved[18];
};

PROVLINK_END_DECLS

#endif /* PROVLINK_OPS_H */
