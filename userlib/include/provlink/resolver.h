/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_RESOLVER_H
#define PROVLINK_RESOLVER_H

#include <provlink/batch.h>
#include <provlink/call.h>
#include <provlink/content.h>
#include <provlink/cursor.h>
#include <provlink/event.h>
#include <provlink/file.h>
#include <provlink/uri.h>
#include <provlink/value.h>

PROVLINK_BEGIN_DECLS

struct provlink_resolver;

/**
 * provlink_error_message() - Say why a function of the resolver failed
 *
 * This covers URIs, values, batches and cursors too. A provider's own message is
 * passed on, with ``?`` for each control character.
 *
 * Return: the sentence for this thread's last such failure, valid until its next.
 */
const char *provlink_error_message(void);

/**
 * provlink_error_from_provider() - Say where that failure came from
 *
 * This tells a provider's ENOENT for a missing row from the driver's for a
 * missing provider.
 *
 * Return: true if the provider was reached and answered with the error.
 */
bool provlink_error_from_provider(void);

/**
 * provlink_resolver_new() - Make a resolver, which finds the provider for each URI
 * @link: the handle, which must stay open for as long as the resolver and its
 *	cursors and files are used.
 * @kind: with PROVLINK_STABLE each verb holds the references that it does on
 *	Android, so the host's death can kill the caller. PROVLINK_UNSTABLE is
 *	unstable throughout: a death is an error, and nothing is tried again.
 *	PROVLINK_EXTERNAL is the same for tools, but tries a query or the opening
 *	of a file once more.
 * @resolver: where to leave it. Threads can share it once it is set up.
 *
 * Return: 0, or -EINVAL, -ENOMEM.
 */
int provlink_resolver_new(struct provlink *link, enum provlink_ref kind,
			  struct provlink_resolver **resolver);

/**
 * provlink_resolver_bind() - Make a resolver a provider client
 * @resolver: a resolver that is not bound yet.
 * @authority: ``authority`` or ``user@authority``.
 *
 * The resolver takes one reference of its kind, and holds it until it is freed.
 * Its verbs all go to that instance of the provider, and are never tried again.
 * Its cursors and files each hold a reference of the same kind.
 *
 * Return: 0, or an error as for provlink_acquire().
 */
int provlink_resolver_bind(struct provlink_resolver *resolver, const char *authority);

/**
 * provlink_resolver_free() - Free a resolver
 * @resolver: the resolver, or NULL. Its cursors and files live on.
 */
void provlink_resolver_free(struct provlink_resolver *resolver);

/**
 * provlink_resolver_set_timeout() - Limit the time that a verb may take
 * @resolver: the resolver.
 * @timeout_ns: the limit, or 0 for none. It covers the launch and both tries,
 *	and applies anew to each wait of a cursor or file that is opened from now on.
 */
void provlink_resolver_set_timeout(struct provlink_resolver *resolver, uint64_t timeout_ns);

/**
 * provlink_resolver_set_cancellation() - Let another thread cancel the verbs
 * @resolver: the resolver.
 * @cancellation: the token, or NULL. It also applies to the cursors and files
 *	that are opened from now on. It must outlive those cursors.
 */
void provlink_resolver_set_cancellation(struct provlink_resolver *resolver,
					struct provlink_cancellation *cancellation);

/**
 * provlink_query() - Read rows
 * @resolver: the resolver.
 * @uri: what to read.
 * @params: the projection, selection and order, or NULL.
 * @cursor: where to leave the cursor, for one thread at a time to use.
 *
 * Return: 0, or the provider's own error, or an error of acquiring and calling
 * it; -EOPNOTSUPP if it lacks the operation; -EBADMSG if its reply is malformed.
 * Only the driver can report -EOWNERDEAD and -ESHUTDOWN: as a provider's own
 * errors they become -EREMOTEIO.
 */
int provlink_query(const struct provlink_resolver *resolver, const char *uri,
		   const struct provlink_params *params, struct provlink_cursor **cursor);

/**
 * provlink_insert() - Add a row
 * @resolver: the resolver.
 * @uri: where.
 * @values: its values, by column.
 * @created: NULL, or where to leave the new row's URI for the caller to free.
 *	It is NULL if the provider gives none.
 *
 * Return: as provlink_query().
 */
int provlink_insert(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_values *values, struct provlink_uri **created);

/**
 * provlink_insert_with() - Add a row, and pass the provider more than its values
 * @resolver: the resolver.
 * @uri: where.
 * @values: its values, by column.
 * @extras: for provlink_context_extras(), or NULL.
 * @created: as for provlink_insert().
 *
 * Return: as provlink_query().
 */
int provlink_insert_with(const struct provlink_resolver *resolver, const char *uri,
			 const struct provlink_values *values, const struct provlink_values *extras,
			 struct provlink_uri **created);

/**
 * provlink_bulk_insert() - Add several rows
 * @resolver: the resolver.
 * @uri: where.
 * @rows: the values of each. They are not changed.
 * @nr_rows: their number.
 * @count: NULL, or where to leave how many are known to have been added, even
 *	after a failure.
 *
 * Return: as provlink_query().
 */
int provlink_bulk_insert(const struct provlink_resolver *resolver, const char *uri,
			 struct provlink_values *const *rows, size_t nr_rows, uint64_t *count);

/**
 * provlink_update() - Change rows
 * @resolver: the resolver.
 * @uri: where.
 * @values: the new values, by column.
 * @params: the selection, or NULL.
 * @count: NULL, or where to leave how many were changed.
 *
 * Return: as provlink_query().
 */
int provlink_update(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_values *values, const struct provlink_params *params,
		    uint64_t *count);

/**
 * provlink_delete() - Delete rows
 * @resolver: the resolver.
 * @uri: where.
 * @params: the selection, or NULL.
 * @count: NULL, or where to leave how many were deleted.
 *
 * Return: as provlink_query().
 */
int provlink_delete(const struct provlink_resolver *resolver, const char *uri,
		    const struct provlink_params *params, uint64_t *count);

/**
 * provlink_update_exactly() - Change a given number of rows, or none
 * @resolver: the resolver.
 * @uri: where.
 * @values: the new values, by column.
 * @params: the selection, or NULL.
 * @expected: how many rows are to be changed.
 *
 * The provider counts the rows inside the transaction of its ``batch`` operation.
 *
 * Return: as provlink_query(); -EDOM if the count would be another; or -EOPNOTSUPP
 * if the provider has no transactions, or its host's library is too old to promise
 * one. After these two errors nothing has changed.
 */
int provlink_update_exactly(const struct provlink_resolver *resolver, const char *uri,
			    const struct provlink_values *values,
			    const struct provlink_params *params, uint64_t expected);

/**
 * provlink_delete_exactly() - Delete a given number of rows, or none
 * @resolver: the resolver.
 * @uri: where.
 * @params: the selection, or NULL.
 * @expected: how many rows are to be deleted.
 *
 * Return: as provlink_update_exactly().
 */
int provlink_delete_exactly(const struct provlink_resolver *resolver, const char *uri,
			    const struct provlink_params *params, uint64_t expected);

/**
 * provlink_apply_batch() - Apply a batch in one call
 * @resolver: the resolver.
 * @batch: the batch, which is given the results.
 *
 * Return: as provlink_query(), or -EDOM if an assertion or an expected count
 * does not hold. The message names the step.
 */
int provlink_apply_batch(const struct provlink_resolver *resolver, struct provlink_batch *batch);

/**
 * provlink_call_method() - Run a method of the provider's own
 * @resolver: the resolver.
 * @uri: names the provider. Its path is ignored: the caller needs write access
 *	at the root.
 * @method: the method's name.
 * @arg: its argument, or NULL.
 * @extras: more arguments, or NULL.
 * @result: NULL, or where to leave a set for the caller to free.
 *
 * Return: as provlink_query().
 */
int provlink_call_method(const struct provlink_resolver *resolver, const char *uri,
			 const char *method, const char *arg, const struct provlink_values *extras,
			 struct provlink_values **result);

/**
 * provlink_get_type() - Get the MIME type of a URI
 * @resolver: the resolver.
 * @uri: the URI. The caller needs read access to it.
 * @type: where to leave the type, for free(). It is NULL if the provider gives none.
 *
 * Return: as provlink_query().
 */
int provlink_get_type(const struct provlink_resolver *resolver, const char *uri, char **type);

/**
 * provlink_open_file() - Open a file
 * @resolver: the resolver.
 * @uri: the file.
 * @flags: O_RDONLY, O_WRONLY or O_RDWR; the last two with O_TRUNC and O_APPEND.
 * @file: where to leave it.
 *
 * Return: as provlink_query().
 */
int provlink_open_file(const struct provlink_resolver *resolver, const char *uri, int flags,
		       struct provlink_file **file);

/**
 * provlink_observe_uri() - Ask for change notices
 * @resolver: the resolver.
 * @uri: what to observe, in any spelling. The caller needs read access to it.
 * @flags: 0, or PROVLINK_PATH_BELOW for all that is below it too.
 * @fn: as for provlink_observe_path().
 * @data: passed to @fn.
 * @listener: as for provlink_observe_path().
 *
 * A provider that runs is asked how it spells @uri. One that does not is
 * launched for that only if @uri has a number such as ``007``.
 *
 * Return: as provlink_query().
 */
int provlink_observe_uri(const struct provlink_resolver *resolver, const char *uri,
			 unsigned int flags, provlink_event_fn fn, void *data,
			 struct provlink_listener **listener);

PROVLINK_END_DECLS

#endif /* PROVLINK_RESOLVER_H */
