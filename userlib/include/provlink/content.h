/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_CONTENT_H
#define PROVLINK_CONTENT_H

#include <provlink/stream.h>
#include <provlink/uri.h>
#include <provlink/value.h>

PROVLINK_BEGIN_DECLS

struct provlink_batch;
struct provlink_context;
struct provlink_provider;
struct provlink_rows;

/**
 * provlink_context_fail() - Give the caller the reason for an error
 * @context: the call being served, valid until the operation returns.
 * @error: a negative errno.
 * @format: the message, as for printf().
 *
 * An operation that returns the error of another resolver function, and gives no
 * reason, passes on that function's message.
 *
 * Return: @error, for the operation to return.
 */
int provlink_context_fail(struct provlink_context *context, int error, const char *format, ...)
	__attribute__((__format__(__printf__, 3, 4)));

/**
 * provlink_context_cancelled() - Ask whether the caller has given up
 * @context: the call being served.
 *
 * This costs one system call.
 *
 * Return: 1 if the call was cancelled or timed out or the caller died, else 0.
 */
int provlink_context_cancelled(struct provlink_context *context);

/**
 * provlink_context_caller() - Identify the caller
 * @context: the call being served.
 * @pid: NULL, or where to leave its pid.
 * @uid: NULL, or where to leave its effective uid.
 * @gid: NULL, or where to leave its effective gid.
 */
void provlink_context_caller(const struct provlink_context *context, pid_t *pid, uid_t *uid,
			     gid_t *gid);

/**
 * provlink_context_extras() - Get the extras of an insert
 * @context: the call being served.
 *
 * Other operations are given theirs as an argument.
 *
 * Return: a set that is valid until ``insert`` returns. Elsewhere it is empty.
 */
const struct provlink_values *provlink_context_extras(const struct provlink_context *context);

/**
 * provlink_context_ignore_row() - Say that an insert succeeds without adding a row
 * @context: the call being served, inside the ``insert`` operation.
 *
 * The insert then counts 0 rows in a batch or a bulk insert. A later step that
 * asks for the row's id fails with -EINVAL.
 */
void provlink_context_ignore_row(struct provlink_context *context);

/**
 * provlink_context_access() - Ask what the caller may do elsewhere
 * @context: the call being served.
 * @uri: a URI of this provider, in any spelling; or NULL for all its URIs.
 * @flags: 0, or PROVLINK_PATH_BELOW for what it may do at all that is below too.
 *
 * The operation's own URI has been checked already.
 *
 * Return: a mask of &enum provlink_access, which is 0 if it cannot be told.
 */
unsigned int provlink_context_access(struct provlink_context *context,
				     const struct provlink_uri *uri, unsigned int flags);

/**
 * provlink_context_notify() - Tell observers of a change, if the call succeeds
 * @context: the call being served.
 * @uri: what changed, in any spelling.
 * @change: a mask of &enum provlink_change.
 *
 * The notice goes out before the reply. In a transaction it waits for the
 * ``batch`` operation to succeed. It names the caller as the process that made
 * the change.
 *
 * Return: 0, or -EINVAL, -ENOMEM.
 */
int provlink_context_notify(struct provlink_context *context, const struct provlink_uri *uri,
			    unsigned int change);

/**
 * provlink_context_set_data() - Keep a pointer for the rest of a call
 * @context: the call being served. All steps of a batch share one.
 * @data: anything, such as the batch's transaction.
 */
void provlink_context_set_data(struct provlink_context *context, void *data);

/**
 * provlink_context_data() - Get the pointer that was kept
 * @context: the call being served.
 *
 * Return: the pointer, or NULL.
 */
void *provlink_context_data(const struct provlink_context *context);

/**
 * provlink_batch_run() - Apply a batch's steps through the provider's operations
 * @batch: what the ``batch`` operation was given.
 * @context: the call being served.
 *
 * It stops at the first step that fails. It can be run again after a rollback.
 *
 * Return: 0, or the error of that step.
 */
int provlink_batch_run(struct provlink_batch *batch, struct provlink_context *context);

/**
 * provlink_rows_add_column() - Name the next column of a result
 * @rows: the row writer, which has no rows yet.
 * @name: the name.
 *
 * Return: 0, or -EINVAL, -EMSGSIZE, -ENOMEM. Any error of a row writer fails the
 * query, even if the provider ignores it.
 */
int provlink_rows_add_column(struct provlink_rows *rows, const char *name);

/**
 * provlink_rows_add() - Write a row
 * @rows: the row writer.
 * @cells: one value for each column. They are copied.
 *
 * Return: 1 if more rows are wanted, 0 if this one filled the window; or -EINVAL,
 * -EMSGSIZE, -ENOMEM. Outside a source, more rows are always wanted.
 */
int provlink_rows_add(struct provlink_rows *rows, const struct provlink_value *cells);

/**
 * typedef provlink_fill_fn - Produce some rows of a result
 * @state: as given to provlink_rows_set_source().
 * @context: the call being served, which is another each time.
 * @position: the first row to write. In a scan it follows the last one written.
 *	Any other asks for a seek or a restart.
 * @rows: the row writer. Stop when provlink_rows_add() does not return 1.
 *
 * It is called by one thread at a time, but not always by the same one.
 *
 * Return: 1 if rows were written and more may follow, 0 at or past the end of
 * the result, or a negative errno.
 */
typedef int provlink_fill_fn(void *state, struct provlink_context *context, uint64_t position,
			     struct provlink_rows *rows);

/**
 * provlink_rows_set_source() - Produce a result as it is read
 * @rows: the row writer of a ``query``, which has no rows and no source yet.
 * @fill: writes the rows, once ``query`` has returned.
 * @release: NULL, or frees @state. It is called exactly once, even after an error.
 * @state: passed to both. It must not point into the query's URI or parameters.
 *
 * Return: 0, or -EINVAL.
 */
int provlink_rows_set_source(struct provlink_rows *rows, provlink_fill_fn *fill,
			     void (*release)(void *state), void *state);

/**
 * provlink_notify_uri() - Tell observers of a change now
 * @provider: a provider that this process runs.
 * @uri: what changed, in any spelling.
 * @change: a mask of &enum provlink_change.
 *
 * Return: 0, or -EINVAL, -ENOMEM, -ESTALE.
 */
int provlink_notify_uri(struct provlink_provider *provider, const char *uri, unsigned int change);

/**
 * provlink_notify_uri_by() - Tell observers of a change now, and who made it
 * @provider: a provider that this process runs.
 * @uri: what changed, in any spelling.
 * @change: a mask of &enum provlink_change.
 * @pid: as for provlink_notify_path_by().
 *
 * Return: as provlink_notify_uri().
 */
int provlink_notify_uri_by(struct provlink_provider *provider, const char *uri,
			   unsigned int change, pid_t pid);

/**
 * provlink_grant_uri() - Give a user access to a URI
 * @provider: a provider that this process hosts.
 * @uri: the URI, in any spelling.
 * @flags: 0, or PROVLINK_PATH_BELOW for all that is below it too.
 * @uid: the user.
 * @access: a mask of &enum provlink_access.
 *
 * Return: 0, or -EINVAL, -ENOMEM, -ESTALE, -ESHUTDOWN, -EDQUOT.
 */
int provlink_grant_uri(struct provlink_provider *provider, const char *uri, unsigned int flags,
		       uid_t uid, unsigned int access);

/**
 * provlink_revoke_uri() - Take granted access back
 * @provider: a provider that this process hosts.
 * @uri: the URI, in any spelling.
 * @flags: 0, or PROVLINK_PATH_BELOW for the grants below it too.
 * @uid: the user, or PROVLINK_UID_NONE for everyone.
 * @access: a mask of &enum provlink_access.
 *
 * Return: as provlink_grant_uri().
 */
int provlink_revoke_uri(struct provlink_provider *provider, const char *uri, unsigned int flags,
			uid_t uid, unsigned int access);

PROVLINK_END_DECLS

#endif /* PROVLINK_CONTENT_H */
