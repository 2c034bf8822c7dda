// SPDX-License-Identifier: MIT
/* Unlike the plain update hook, this one sees every row that a write touches. */
#define SQLITE_ENABLE_PREUPDATE_HOOK

#include <errno.h>
#include <string.h>

#include "sqlite/db/pool.h"
#include "sqlite/sql/fragment.h"
#include "sqlite/sql/statement.h"
#include "sqlite/verbs/changes.h"
#include "sqlite/verbs/write.h"

/* One insert, update or delete. */
struct write {
	enum provlink_change verb;
	const struct provlink_uri *uri;
	const struct provlink_values *values;
	const struct provlink_params *params;
	struct provlink_uri **created;
	uint64_t count;
	struct target target;
	bool any_row;		/* the caller may write all of the table */
	struct target refused;	/* a row that it touched, and may not */
};

struct transaction {
	struct session *session;
	struct changes changes;
	struct provlink_uri *base;	/* the first URI written, for its authority */
	struct write *write;		/* in progress */
};

static void note_row(struct transaction *transaction, struct table *table, int64_t id,
		     unsigned int change)
{
	struct target row = { table, table->kind == TABLE_ORDINARY, id };
	struct session *session = transaction->session;
	struct write *write = transaction->write;

	changes_add(&transaction->changes, &row, change);

	/*
	 * A write can choose a row's id, or replace the row that it conflicts with. What
	 * triggers and foreign keys do is the schema's decision, not the caller's.
	 */
	if (!write || write->any_row || table != write->target.table ||
	    sqlite3_preupdate_depth(session->db))
		return;
	if (!target_is_permitted(session, write->uri, &row, PROVLINK_ACCESS_WRITE))
		write->refused = row;
}

static void before_change(void *data, sqlite3 *db, int action, const char *schema,
			  const char *name, sqlite3_int64 old_id, sqlite3_int64 new_id)
{
	struct transaction *transaction = data;
	struct table *table = catalog_find(transaction->session->catalog, name);

	(void)db;
	(void)schema;
	if (!table)
		return;
	if (action == SQLITE_UPDATE && (old_id == new_id || table->kind != TABLE_ORDINARY)) {
		note_row(transaction, table, old_id, PROVLINK_CHANGE_UPDATE);
		return;
	}
	if (action != SQLITE_INSERT)
		note_row(transaction, table, old_id, PROVLINK_CHANGE_DELETE);
	if (action != SQLITE_DELETE)
		note_row(transaction, table, new_id, PROVLINK_CHANGE_INSERT);
}

static int find_target(struct session *session, struct write *write)
{
	struct target whole = {};
	int err;

	if (write->verb == PROVLINK_CHANGE_INSERT)
		err = target_find(session, write->uri, &write->target);
	else
		err = target_find_rows(session, write->uri, PROVLINK_ACCESS_WRITE, &write->target);
	if (err)
		return err;
	if (write->verb != PROVLINK_CHANGE_INSERT && strchr(provlink_uri_string(write->uri), '?'))
		return session_fail(session, -EINVAL, "a URI's query selects no rows; leave it out");
	/* What a selection matches, and how it fails, tell what the rows hold. */
	if (!fragment_is_blank(provlink_params_where(write->params)) &&
	    !target_is_permitted(session, write->uri, &write->target, PROVLINK_ACCESS_READ))
		return session_fail(session, -EACCES,
				    "a selection is not permitted without read access");

	whole.table = write->target.table;
	write->any_row = target_is_permitted(session, write->uri, &whole, PROVLINK_ACCESS_WRITE);
	/* The hook sees no row of a view or a virtual table. */
	if (!write->any_row && whole.table->kind != TABLE_ORDINARY)
		return session_fail(session, -EACCES, "writing to '%s' takes access to all of it",
				    whole.table->name);
	return 0;
}

static int prepare(struct session *session, const struct write *write, sqlite3_stmt **stmt)
{
	if (write->verb == PROVLINK_CHANGE_INSERT)
		return statement_insert(session, &write->target, write->values, stmt);
	if (write->verb == PROVLINK_CHANGE_UPDATE)
		return statement_update(session, &write->target, write->values, write->params,
					stmt);
	return statement_delete(session, &write->target, write->params, stmt);
}

static int run(struct transaction *transaction, struct write *write)
{
	struct session *session = transaction->session;
	struct target whole = { .table = write->target.table };
	sqlite3_stmt *stmt;
	int err = prepare(session, write, &stmt);

	if (err)
		return err;
	transaction->write = write;
	while ((err = session_step(session, stmt)) > 0)
		write->count++;
	transaction->write = NULL;
	sqlite3_finalize(stmt);

	if (write->refused.table)
		return session_fail(session, -EACCES, "row %lld of '%s' is not permitted",
				    (long long)write->refused.row, whole.table->name);
	if (err)
		return err;
	if (whole.table->kind != TABLE_VIEW)
		write->count = sqlite3_changes64(session->db);
	if (write->count && whole.table->kind != TABLE_ORDINARY)
		changes_add(&transaction->changes, &whole, write->verb);
	return 0;
}

/* A row that has no id, or that the schema chose to ignore, is named by its table. */
static int name_new_row(struct session *session, const struct write *write)
{
	struct target row = {
		.table = write->target.table,
		.has_row = write->count && write->target.table->rowid,
		.row = sqlite3_last_insert_rowid(session->db),
	};
	int err = target_uri(write->uri, &row, write->created);

	return err ? session_fail(session, err, "cannot name the new row: %s", strerror(-err)) : 0;
}

static int apply(struct transaction *transaction, struct write *write)
{
	struct session *session = transaction->session;
	int err = 0;

	if (!transaction->base && provlink_uri_copy(write->uri, &transaction->base))
		err = session_fail_memory(session);
	err = err ?: find_target(session, write);
	err = err ?: run(transaction, write);
	if (!err && write->created)
		err = name_new_row(session, write);
	return session_report(session, err);
}

/* Applies either @write or @batch, whole or not at all. */
static int transact(struct provlink_context *context, struct write *write,
		    struct provlink_batch *batch)
{
	struct session *session = pool_get(context);
	struct transaction transaction = { .session = session };
	int err;

	if (!session)
		return -ENOMEM;
	err = session_report(session, pool_begin(session, true));
	if (!err) {
		sqlite3_preupdate_hook(session->db, before_change, &transaction);
		provlink_context_set_data(context, &transaction);
		err = write ? apply(&transaction, write) : provlink_batch_run(batch, context);
		provlink_context_set_data(context, NULL);
		sqlite3_preupdate_hook(session->db, NULL, NULL);
	}
	if (!err) {
		err = changes_notify(session, &transaction.changes, transaction.base);
		err = session_report(session, err ?: session_commit(session));
	}
	changes_clear(&transaction.changes);
	provlink_uri_free(transaction.base);
	pool_put(session);
	return err;
}

static int serve_write(struct provlink_context *context, struct write *write, uint64_t *count)
{
	struct transaction *batch = provlink_context_data(context);
	int err = batch ? apply(batch, write) : transact(context, write, NULL);

	if (count)
		*count = write->count;
	return err;
}

int serve_insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_values *values, struct provlink_uri **created)
{
	struct provlink_uri *row = NULL;
	struct write write = {
		.verb = PROVLINK_CHANGE_INSERT, .uri = uri, .values = values, .created = &row,
	};
	int err = serve_write(context, &write, NULL);

	(void)data;
	if (err)
		provlink_uri_free(row);
	else
		*created = row;
	return err;
}

int serve_update(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_values *values, const struct provlink_params *params,
		 uint64_t *count)
{
	struct write write = {
		.verb = PROVLINK_CHANGE_UPDATE, .uri = uri, .values = values, .params = params,
	};

	(void)data;
	return serve_write(context, &write, count);
}

int serve_delete(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_params *params, uint64_t *count)
{
	struct write write = { .verb = PROVLINK_CHANGE_DELETE, .uri = uri, .params = params };

	(void)data;
	return serve_write(context, &write, count);
}

int serve_batch(void *data, struct provlink_context *context, struct provlink_batch *batch)
{
	(void)data;
	return transact(context, NULL, batch);
}

struct session *batch_session(const struct provlink_context *context)
{
	const struct transaction *batch = provlink_context_data(context);

	return batch ? batch->session : NULL;
}
