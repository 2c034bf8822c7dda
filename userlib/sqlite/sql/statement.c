// SPDX-License-Identifier: MIT
#include <errno.h>

#include "sqlite/base/functions.h"
#include "sqlite/db/program.h"
#include "sqlite/sql/compile.h"
#include "sqlite/sql/select.h"
#include "sqlite/sql/statement.h"
#include "sqlite/sql/view.h"

/* This holds a statement while it is being made. */
struct builder {
	struct clauses clauses;
	struct filter filter;
	const struct provlink_values *values;
	sqlite3_str *sql;
};

/* The builder needs finish() after a failure too. */
static int begin(struct builder *builder, struct session *session, const struct target *target,
		 const struct provlink_values *values, const struct provlink_params *params,
		 const struct paging *paging)
{
	int err;

	budget_limit_statement(&session->budget, (struct statement_limits){});
	builder->filter = (struct filter){};
	builder->values = values;
	builder->sql = sqlite3_str_new(session->db);
	err = clauses_read(session, target, params, paging, &builder->clauses);
	builder->clauses.nr_values = provlink_values_count(values);
	return err;
}

/* SQLite raises this error only when a row reaches the MATCH, and that row may be hidden. */
static int check_matches(struct builder *builder)
{
	struct session *session = builder->clauses.session;
	struct program program = {};
	int err;

	if (!builder->filter.has_early_match || sqlite3_str_errcode(builder->sql))
		return 0;
	err = program_describe(session, sqlite3_str_value(builder->sql), &program);
	if (!err && program.calls_match)
		return session_fail(session, -EINVAL,
				    "unable to use function MATCH in the requested context");
	return err;
}

/* Compiles the statement unless @err is set, and frees the builder. */
static int finish(struct builder *builder, int err, sqlite3_stmt **stmt)
{
	*stmt = NULL;
	err = err ?: check_matches(builder);
	filter_clear(&builder->filter);
	if (err)
		sqlite3_free(sqlite3_str_finish(builder->sql));
	else
		err = compile_statement(&builder->clauses, builder->values, builder->sql, stmt);
	clauses_clear(&builder->clauses);
	return err;
}

int statement_select(struct session *session, const struct target *target,
		     const struct provlink_uri *uri, const struct provlink_params *params,
		     sqlite3_stmt **stmt, bool *is_volatile)
{
	struct builder builder;
	struct paging paging;
	int err = paging_read(session, uri, params, &paging);

	*stmt = NULL;
	if (err)
		return err;
	err = begin(&builder, session, target, NULL, params, &paging);
	err = err ?: select_append_query(&builder.clauses, &builder.filter, builder.sql);
	*is_volatile = target->table->traits & VIEW_VOLATILE ||
		       builder.clauses.report.function_flags &
		       (FUNCTION_READS_CLOCK | FUNCTION_RANDOM);
	return finish(&builder, err, stmt);
}

/* Appends each value's name, with @suffix after it. */
static int append_names(struct builder *builder, const char *suffix)
{
	for (size_t i = 0; i < provlink_values_count(builder->values); i++) {
		const char *name = provlink_values_name(builder->values, i);

		if (!name)
			return session_fail(builder->clauses.session, -EINVAL,
					    "value %zu names no column", i);
		sqlite3_str_appendf(builder->sql, "%s\"%w\"%s", i ? ", " : "", name, suffix);
	}
	return 0;
}

static int finish_write(struct builder *builder, int err, sqlite3_stmt **stmt)
{
	struct session *session = builder->clauses.session;
	sqlite3_str *plain;

	if (err || builder->clauses.target->table->kind != TABLE_VIEW)
		return finish(builder, err, stmt);

	/*
	 * SQLite does not count the rows that a view's trigger is run for, so the statement
	 * returns them. But SQLite takes RETURNING for a trigger, and would accept a write to
	 * a view that has no other. The statement therefore has to compile without it too.
	 */
	plain = sqlite3_str_new(session->db);
	sqlite3_str_appendall(plain, sqlite3_str_value(builder->sql) ?: "");
	err = session_prepare(session, plain, stmt);
	sqlite3_finalize(*stmt);
	sqlite3_str_appendall(builder->sql, " RETURNING total_changes()");
	return finish(builder, err, stmt);
}

int statement_insert(struct session *session, const struct target *target,
		     const struct provlink_values *values, sqlite3_stmt **stmt)
{
	size_t count = provlink_values_count(values);
	struct builder builder;
	int err = begin(&builder, session, target, values, NULL, NULL);

	if (!err && target->has_row)
		err = session_fail(session, -EINVAL, "an insert goes to a table, not to a row of it");
	sqlite3_str_appendf(builder.sql, "INSERT INTO \"%w\" ", target->table->name);
	if (count) {
		sqlite3_str_appendall(builder.sql, "(");
		err = err ?: append_names(&builder, "");
		sqlite3_str_appendall(builder.sql, ") VALUES (?");
		while (--count)
			sqlite3_str_appendall(builder.sql, ", ?");
		sqlite3_str_appendall(builder.sql, ")");
	} else {
		sqlite3_str_appendall(builder.sql, "DEFAULT VALUES");
	}
	return finish_write(&builder, err, stmt);
}

/* Ignoring a sort order with a LIMIT would change more rows than were meant. */
static int check_write_params(struct session *session, const struct provlink_params *params)
{
	if (provlink_params_column_count(params) ||
	    !fragment_is_blank(provlink_params_sort(params)) ||
	    provlink_values_count(provlink_params_extras(params)))
		return session_fail(session, -EINVAL,
				    "a write takes no projection, sort order or extras");
	return 0;
}

int statement_update(struct session *session, const struct target *target,
		     const struct provlink_values *values, const struct provlink_params *params,
		     sqlite3_stmt **stmt)
{
	struct builder builder;
	int err;

	*stmt = NULL;
	if (!provlink_values_count(values))
		return session_fail(session, -EINVAL, "an update needs a value to set");
	err = check_write_params(session, params);
	if (err)
		return err;
	err = begin(&builder, session, target, values, params, NULL);
	sqlite3_str_appendf(builder.sql, "UPDATE \"%w\" SET ", target->table->name);
	err = err ?: append_names(&builder, " = ?");
	err = err ?: select_append_write_condition(&builder.clauses, &builder.filter, builder.sql);
	return finish_write(&builder, err, stmt);
}

int statement_delete(struct session *session, const struct target *target,
		     const struct provlink_params *params, sqlite3_stmt **stmt)
{
	struct builder builder;
	int err = check_write_params(session, params);

	*stmt = NULL;
	if (err)
		return err;
	err = begin(&builder, session, target, NULL, params, NULL);
	sqlite3_str_appendf(builder.sql, "DELETE FROM \"%w\"", target->table->name);
	err = err ?: select_append_write_condition(&builder.clauses, &builder.filter, builder.sql);
	return finish_write(&builder, err, stmt);
}
