// SPDX-License-Identifier: MIT
#include <errno.h>
#include <math.h>
#include <string.h>

#include "sqlite/db/sandbox.h"
#include "sqlite/sql/fragment.h"
#include "sqlite/sql/statement.h"

/* A statement in the making. The first error sticks, and later steps do nothing. */
struct builder {
	struct session *session;
	const struct target *target;
	const struct provlink_values *values;
	const struct provlink_params *params;
	struct fragments fragments;
	sqlite3_str *sql;
	bool fenced;		/* the selection is to see only the rows of the view */
	int err;
};

static struct builder begin(struct session *session, const struct target *target,
			    const struct provlink_values *values,
			    const struct provlink_params *params)
{
	return (struct builder){
		.session = session,
		.target = target,
		.values = values,
		.params = params,
		.fragments.parameters_before = provlink_values_count(values),
		.sql = sqlite3_str_new(session->db),
	};
}

static void add_fragment(struct builder *builder, enum fragment_kind kind, const char *text)
{
	if (builder->err)
		return;
	/* A column's exact name is never SQL, whatever it looks like. */
	if (kind != FRAGMENT_SELECTION && table_has_column(builder->target->table, text))
		sqlite3_str_appendf(builder->sql, "\"%w\"", text);
	else
		builder->err = fragment_append(builder->session, &builder->fragments, builder->sql,
					       kind, text);
}

static void add_projection(struct builder *builder)
{
	size_t count = provlink_params_column_count(builder->params);

	sqlite3_str_appendall(builder->sql, count ? "SELECT " : "SELECT *");
	for (size_t i = 0; i < count; i++) {
		sqlite3_str_appendall(builder->sql, i ? ", " : "");
		add_fragment(builder, FRAGMENT_PROJECTION,
			     provlink_params_column(builder->params, i));
	}
}

static void add_selection(struct builder *builder, bool with_row)
{
	const char *where = provlink_params_where(builder->params);
	const struct target *target = builder->target;

	if (with_row)
		sqlite3_str_appendf(builder->sql, " WHERE %s = %lld", target->table->rowid,
				    (long long)target->row);
	if (fragment_is_blank(where))
		return;
	sqlite3_str_appendall(builder->sql, with_row ? " AND (" : " WHERE (");
	add_fragment(builder, FRAGMENT_SELECTION, where);
	sqlite3_str_appendall(builder->sql, ")");
}

static void add_sort(struct builder *builder)
{
	const char *sort = provlink_params_sort(builder->params);

	if (fragment_is_blank(sort))
		return;
	sqlite3_str_appendall(builder->sql, " ORDER BY ");
	add_fragment(builder, FRAGMENT_SORT, sort);
}

static bool mentions(const struct provlink_params *params, const char *name)
{
	for (size_t i = 0; i < provlink_params_column_count(params); i++)
		if (strcasestr(provlink_params_column(params, i), name))
			return true;
	return strcasestr(provlink_params_where(params) ?: "", name) ||
	       strcasestr(provlink_params_sort(params) ?: "", name);
}

/* A subquery with the table's columns, which stands for it in the sandbox. */
static void add_stand_in(struct builder *builder)
{
	const struct table *table = builder->target->table;

	sqlite3_str_appendall(builder->sql, "(SELECT ");
	for (size_t i = 0; i < table->nr_columns; i++)
		sqlite3_str_appendf(builder->sql, "%sNULL AS \"%w\"", i ? ", " : "",
				    table->columns[i]);
	for (const char *const *name = rowid_names; table->rowid && *name; name++)
		if (!table_has_column(table, *name) && mentions(builder->params, *name))
			sqlite3_str_appendf(builder->sql, ", NULL AS %s", *name);
	sqlite3_str_appendall(builder->sql, ")");
}

static int compile_in_sandbox(struct builder *trial)
{
	const struct target *target = trial->target;
	const char *name = target->table->name;
	int result;

	/* A subquery can name what WITH defines, but not an alias. */
	if (!target->has_row) {
		sqlite3_str_appendf(trial->sql, "WITH \"%w\" AS ", name);
		add_stand_in(trial);
	}
	add_projection(trial);
	sqlite3_str_appendall(trial->sql, " FROM ");
	if (target->has_row)
		add_stand_in(trial);
	sqlite3_str_appendf(trial->sql, " \"%w\"", name);
	add_selection(trial, false);
	add_sort(trial);
	if (trial->err) {
		sqlite3_free(sqlite3_str_finish(trial->sql));
		return trial->err;
	}

	result = sandbox_check(trial->session, trial->sql);
	if (result == -EACCES)
		return session_fail(trial->session, result,
				    "a subquery can reach only the %s that the URI names",
				    target->has_row ? "row" : "table");
	return result;
}

/* Checks the client's SQL. */
static void check_params(struct builder *builder)
{
	size_t nr_arguments = provlink_values_count(provlink_params_arguments(builder->params));
	struct builder trial = begin(builder->session, builder->target, NULL, builder->params);
	int result = compile_in_sandbox(&trial);

	if (result < 0)
		builder->err = result;
	else if ((size_t)result != nr_arguments)
		builder->err = session_fail(builder->session, -EINVAL,
					    "the selection takes %d argument%s, not %zu", result,
					    result == 1 ? "" : "s", nr_arguments);
	/*
	 * SQLite may test a row against the selection before the view's own condition,
	 * and a function's error would then tell of a hidden row.
	 */
	builder->fenced = builder->target->table->kind == TABLE_VIEW &&
			  !fragment_is_blank(provlink_params_where(builder->params)) &&
			  (trial.fragments.subqueries || builder->session->sandbox->saw_function);
}

static void add_source_and_selection(struct builder *builder)
{
	const char *name = builder->target->table->name;

	sqlite3_str_appendall(builder->sql, " FROM ");
	/* No condition is moved into a subquery that has an offset. */
	if (builder->fenced)
		sqlite3_str_appendf(builder->sql, "(SELECT * FROM \"%w\" LIMIT -1 OFFSET 0) ", name);
	sqlite3_str_appendf(builder->sql, "\"%w\"", name);
	add_selection(builder, builder->target->has_row);
}

/* Values that are equal for two rows only if the rows are the same, nulls included. */
static void add_row_identity(struct builder *builder)
{
	const struct table *table = builder->target->table;

	for (size_t i = 0; i < table->nr_columns; i++)
		sqlite3_str_appendf(builder->sql,
				    "%stypeof(\"%w\"), ifnull(\"%w\", 0) COLLATE BINARY",
				    i ? ", " : "", table->columns[i], table->columns[i]);
}

/* A write cannot name a subquery, so it matches the rows that a query selects. */
static void add_write_selection(struct builder *builder)
{
	if (!builder->fenced) {
		add_selection(builder, builder->target->has_row);
		return;
	}
	sqlite3_str_appendall(builder->sql, " WHERE (");
	add_row_identity(builder);
	sqlite3_str_appendall(builder->sql, ") IN (SELECT ");
	add_row_identity(builder);
	add_source_and_selection(builder);
	sqlite3_str_appendall(builder->sql, ")");
}

static int bind_value(sqlite3_stmt *stmt, int index, const struct provlink_value *value,
		      sqlite3_destructor_type keep)
{
	/* SQLite takes a null pointer for NULL, also with no bytes. */
	const char *data = value->data ?: "";

	switch (value->type) {
	case PROVLINK_INTEGER:
		return sqlite3_bind_int64(stmt, index, value->integer);
	case PROVLINK_REAL:
		return sqlite3_bind_double(stmt, index, value->real);
	case PROVLINK_TEXT:
		return sqlite3_bind_text64(stmt, index, data, value->length, keep, SQLITE_UTF8);
	case PROVLINK_BLOB:
		return sqlite3_bind_blob64(stmt, index, data, value->length, keep);
	default:
		return sqlite3_bind_null(stmt, index);
	}
}

static int bind_values(struct session *session, sqlite3_stmt *stmt, size_t before,
		       const struct provlink_values *values)
{
	sqlite3_destructor_type keep = sqlite3_stmt_readonly(stmt) ? SQLITE_TRANSIENT :
								     SQLITE_STATIC;

	for (size_t i = 0; i < provlink_values_count(values); i++) {
		const struct provlink_value *value = provlink_values_at(values, i);
		int rc;

		if (value->type == PROVLINK_REAL && isnan(value->real))
			return session_fail(session, -EINVAL, "SQLite has no NaN; use a null");
		budget_note_value(&session->budget, value->length);
		rc = bind_value(stmt, before + i + 1, value, keep);
		if (rc)
			return session_fail_sql(session, session->db, rc);
	}
	return 0;
}

static int finish(struct builder *builder, sqlite3_stmt **stmt)
{
	struct session *session = builder->session;
	int err = builder->err;

	*stmt = NULL;
	if (err) {
		sqlite3_free(sqlite3_str_finish(builder->sql));
		return err;
	}
	err = session_prepare(session, builder->sql, stmt);
	err = err ?: bind_values(session, *stmt, 0, builder->values);
	err = err ?: bind_values(session, *stmt, builder->fragments.parameters_before,
				 provlink_params_arguments(builder->params));
	if (err) {
		sqlite3_finalize(*stmt);
		*stmt = NULL;
	}
	return err;
}

int statement_select(struct session *session, const struct target *target,
		     const struct provlink_params *params, sqlite3_stmt **stmt)
{
	struct builder builder = begin(session, target, NULL, params);

	check_params(&builder);
	add_projection(&builder);
	add_source_and_selection(&builder);
	add_sort(&builder);
	return finish(&builder, stmt);
}

/* Adds each value's name, with @suffix after it. */
static void add_names(struct builder *builder, const char *suffix)
{
	for (size_t i = 0; i < provlink_values_count(builder->values) && !builder->err; i++) {
		const char *name = provlink_values_name(builder->values, i);

		if (name)
			sqlite3_str_appendf(builder->sql, "%s\"%w\"%s", i ? ", " : "", name,
					    suffix);
		else
			builder->err = session_fail(builder->session, -EINVAL,
						    "value %zu names no column", i);
	}
}

static int finish_write(struct builder *builder, sqlite3_stmt **stmt)
{
	sqlite3_str *plain;

	if (builder->err || builder->target->table->kind != TABLE_VIEW)
		return finish(builder, stmt);

	/*
	 * SQLite does not count the rows that a view's trigger is run for, hence RETURNING.
	 * But it takes that for a trigger, and would accept a write that has no other.
	 */
	plain = sqlite3_str_new(builder->session->db);
	sqlite3_str_appendall(plain, sqlite3_str_value(builder->sql) ?: "");
	builder->err = session_prepare(builder->session, plain, stmt);
	sqlite3_finalize(*stmt);
	sqlite3_str_appendall(builder->sql, " RETURNING 1");
	return finish(builder, stmt);
}

int statement_insert(struct session *session, const struct target *target,
		     const struct provlink_values *values, sqlite3_stmt **stmt)
{
	struct builder builder = begin(session, target, values, NULL);
	size_t count = provlink_values_count(values);

	if (target->has_row)
		builder.err = session_fail(session, -EINVAL,
					   "an insert goes to a table, not to a row of it");
	sqlite3_str_appendf(builder.sql, "INSERT INTO \"%w\" ", target->table->name);
	if (count) {
		sqlite3_str_appendall(builder.sql, "(");
		add_names(&builder, "");
		sqlite3_str_appendall(builder.sql, ") VALUES (?");
		while (--count)
			sqlite3_str_appendall(builder.sql, ", ?");
		sqlite3_str_appendall(builder.sql, ")");
	} else {
		sqlite3_str_appendall(builder.sql, "DEFAULT VALUES");
	}
	return finish_write(&builder, stmt);
}

/* Ignoring a sort order with a LIMIT would change more rows than were meant. */
static void check_write_params(struct builder *builder)
{
	if (provlink_params_column_count(builder->params) ||
	    !fragment_is_blank(provlink_params_sort(builder->params)) ||
	    provlink_values_count(provlink_params_extras(builder->params)))
		builder->err = session_fail(builder->session, -EINVAL,
					    "a write takes no projection, sort order or extras");
	else
		check_params(builder);
}

int statement_update(struct session *session, const struct target *target,
		     const struct provlink_values *values, const struct provlink_params *params,
		     sqlite3_stmt **stmt)
{
	struct builder builder = begin(session, target, values, params);

	if (provlink_values_count(values))
		check_write_params(&builder);
	else
		builder.err = session_fail(session, -EINVAL, "an update needs a value to set");
	sqlite3_str_appendf(builder.sql, "UPDATE \"%w\" SET ", target->table->name);
	add_names(&builder, " = ?");
	add_write_selection(&builder);
	return finish_write(&builder, stmt);
}

int statement_delete(struct session *session, const struct target *target,
		     const struct provlink_params *params, sqlite3_stmt **stmt)
{
	struct builder builder = begin(session, target, NULL, params);

	check_write_params(&builder);
	sqlite3_str_appendf(builder.sql, "DELETE FROM \"%w\"", target->table->name);
	add_write_selection(&builder);
	return finish_write(&builder, stmt);
}
