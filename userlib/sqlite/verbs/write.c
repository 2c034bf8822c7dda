// SPDX-License-Identifier: MIT
/* Runs inserts, updates, deletes and batches, and counts what they change. */

/* Unlike the plain update hook, the pre-update hook sees every row that a write touches. */
#define SQLITE_ENABLE_PREUPDATE_HOOK

#include <errno.h>
#include <stdlib.h>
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
	/* The rest is filled in as it runs. */
	struct provlink_uri *created;
	uint64_t count;		/* of the rows that really changed */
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

/* The hook does not see a virtual table X itself, but the shadow tables X_* that hold its data. */
static void note_shadow_row(struct transaction *transaction, const char *name, int action)
{
	const char *suffix = strrchr(name, '_');
	char *owner = suffix ? strndup(name, suffix - name) : NULL;
	struct target whole = {
		.table = owner ? catalog_find(transaction->session->catalog, owner) : NULL,
	};
	unsigned int change = 0;

	free(owner);
	if (suffix && !owner)
		transaction->changes.out_of_memory = true;
	if (!whole.table || (transaction->write && transaction->write->target.table == whole.table))
		return;
	/* These have a row for each of the table's. What happens to the others tells no kind. */
	if (!strcmp(suffix, "_content") || !strcmp(suffix, "_docsize") || !strcmp(suffix, "_rowid"))
		change = action == SQLITE_INSERT ? PROVLINK_CHANGE_INSERT :
			 action == SQLITE_DELETE ? PROVLINK_CHANGE_DELETE : PROVLINK_CHANGE_UPDATE;
	changes_add(&transaction->changes, &whole, change);
}

static void before_change(void *data, sqlite3 *db, int action, const char *schema,
			  const char *name, sqlite3_int64 old_id, sqlite3_int64 new_id)
{
	struct transaction *transaction = data;
	struct table *table = catalog_find(transaction->session->catalog, name);

	(void)db;
	(void)schema;
	if (!table) {
		note_shadow_row(transaction, name, action);
		return;
	}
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

/*
 * A view's rows change only through its triggers, which may do nothing. After each row that
 * they do not ignore, @stmt returns the connection's total of changes. Each rise is one row.
 */
static int write_view(struct session *session, sqlite3_stmt *stmt, uint64_t *count)
{
	int64_t total;
	int result = 0;

	/* This has full-text tables write what earlier steps left, which would pass for a rise. */
	if (batch_session(session->budget.context))
		result = session_execute(session, "SAVEPOINT flush; RELEASE flush");
	if (result)
		return result;
	total = sqlite3_total_changes64(session->db);
	while ((result = session_step(session, stmt)) > 0) {
		*count += sqlite3_column_int64(stmt, 0) != total;
		total = sqlite3_column_int64(stmt, 0);
	}
	return result;
}

static int write_table(struct session *session, sqlite3_stmt *stmt, uint64_t *count)
{
	int err = session_step(session, stmt);

	*count = err ? 0 : sqlite3_changes64(session->db);
	return err;
}

/* A full-text table takes a value for the column of its own name as a command, not as a row. */
static bool is_full_text_command(const struct write *write)
{
	const struct table *table = write->target.table;

	if (write->verb != PROVLINK_CHANGE_INSERT || table->kind != TABLE_VIRTUAL ||
	    !(table_has_column(table, "rank") || table_has_column(table, "docid")))
		return false;
	for (size_t i = 0; i < provlink_values_count(write->values); i++)
		if (!sqlite3_stricmp(provlink_values_name(write->values, i), table->name))
			return provlink_values_at(write->values, i)->type != PROVLINK_NULL;
	return false;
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
	if (whole.table->kind == TABLE_VIEW)
		err = write_view(session, stmt, &write->count);
	else
		err = write_table(session, stmt, &write->count);
	transaction->write = NULL;
	sqlite3_finalize(stmt);

	if (write->refused.table)
		return session_fail(session, -EACCES, "row %lld of '%s' is not permitted",
				    (long long)write->refused.row, whole.table->name);
	if (err)
		return err;
	if (write->count && whole.table->kind != TABLE_ORDINARY)
		changes_add(&transaction->changes, &whole, write->verb);
	if (is_full_text_command(write))
		write->count = 0;
	return 0;
}

/* A row that has no id, or that the schema chose to ignore, is named by its table. */
static int name_new_row(struct session *session, struct write *write)
{
	struct target row = {
		.table = write->target.table,
		.has_row = write->count && write->target.table->rowid,
		.row = sqlite3_last_insert_rowid(session->db),
	};
	int err = target_uri(write->uri, &row, &write->created);

	return err ? session_fail(session, err, "cannot name the new row: %s", strerror(-err)) : 0;
}

static void reset_results(struct write *write)
{
	provlink_uri_free(write->created);
	write->created = NULL;
	write->count = 0;
	write->refused = (struct target){};
}

static int apply(struct transaction *transaction, struct write *write)
{
	struct session *session = transaction->session;
	int err = 0;

	reset_results(write);
	if (!transaction->base && provlink_uri_copy(write->uri, &transaction->base))
		err = session_fail_memory(session);
	err = err ?: find_target(session, write);
	err = err ?: run(transaction, write);
	if (!err && write->verb == PROVLINK_CHANGE_INSERT)
		err = name_new_row(session, write);
	return session_report(session, err);
}

static int commit(struct transaction *transaction)
{
	struct session *session = transaction->session;
	int err = changes_prepare(session, &transaction->changes);

	if (!err && pool_file_was_replaced(session))
		err = session_fail(session, -EIO, "the database was replaced during the write");
	return err ?: session_commit(session);
}

static int run_transaction(struct session *session, struct write *write,
			   struct provlink_batch *batch)
{
	struct provlink_context *context = session->budget.context;
	struct transaction transaction = { .session = session };
	int err;

	sqlite3_preupdate_hook(session->db, before_change, &transaction);
	provlink_context_set_data(context, &transaction);
	err = write ? apply(&transaction, write) : provlink_batch_run(batch, context);
	provlink_context_set_data(context, NULL);
	/* The hook stays for the commit, in which a full-text table may write its index. */
	if (!err)
		err = session_report(session, commit(&transaction));
	sqlite3_preupdate_hook(session->db, NULL, NULL);

	if (!err)
		changes_notify(session, &transaction.changes, transaction.base);
	changes_clear(&transaction.changes);
	provlink_uri_free(transaction.base);
	return err;
}

/* Applies either @write or @batch, whole or not at all. */
static int transact(struct provlink_context *context, struct write *write,
		    struct provlink_batch *batch)
{
	struct session *session = pool_get(context);
	int err, retries = 0;

	if (!session)
		return -ENOMEM;
	/* Nothing of a failed attempt has reached the new file, so it can start over there. */
	do {
		err = session_report(session, pool_begin(session, true));
		if (err)
			break;
		err = run_transaction(session, write, batch);
	} while (err && retries++ < POOL_RETRIES_MAX && pool_file_was_replaced(session));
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

/* A later step of a batch would take the URI of a table named 7 for that of a row 7. */
static bool would_pass_for_id(const struct provlink_context *context, const struct write *write)
{
	int64_t id;

	return batch_session(context) && provlink_uri_depth(write->created) == 1 &&
	       !provlink_uri_id(write->created, &id);
}

int serve_insert(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		 const struct provlink_values *values, struct provlink_uri **created)
{
	struct write write = { .verb = PROVLINK_CHANGE_INSERT, .uri = uri, .values = values };
	int err = serve_write(context, &write, NULL);

	(void)data;
	if (!err && !write.count)
		provlink_context_ignore_row(context);
	if (err || would_pass_for_id(context, &write))
		provlink_uri_free(write.created);
	else
		*created = write.created;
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
