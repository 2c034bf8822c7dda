// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random writes to random schemas, made both through provlink-sqlite and on a twin database
 * with SQLite itself. The rows, counts, ids and errors must agree.
 */
#include "sqlite_client.h"

#define SEEDS		8	/* $SQLITE_SEEDS asks for another number */
#define CALLS		30
#define STEPS_MAX	4

#define PICK(...) ({						\
	static const char *const choices_[] = { __VA_ARGS__ };	\
								\
	choices_[draw(ARRAY_SIZE(choices_))];			\
})

struct write {
	enum provlink_step kind;
	const char *table;
	const char *selection;		/* or NULL; it takes @argument */
	int argument;
	int row;			/* for /ROWID, or 0 */
	struct provlink_values *values;
	/* What the twin made of it. */
	uint64_t count;
	char created[64];
};

static unsigned int seed, state;
static sqlite3 *twin;
static bool t_has_ids;
static char twin_error[256];
static struct { unsigned int errors, ignored, changed; } met;

static unsigned int draw(unsigned int limit)
{
	return rand_r(&state) % limit;
}

static const char *on_conflict(void)
{
	return PICK("", "ON CONFLICT IGNORE", "ON CONFLICT IGNORE", "ON CONFLICT REPLACE",
		    "ON CONFLICT FAIL", "ON CONFLICT ROLLBACK");
}

static void add_tables(sqlite3_str *text)
{
	t_has_ids = draw(4);
	sqlite3_str_appendf(text, "CREATE TABLE t(id INTEGER PRIMARY KEY %s,", on_conflict());
	sqlite3_str_appendf(text, "a %s", PICK("", "INTEGER", "TEXT COLLATE NOCASE", "REAL"));
	sqlite3_str_appendf(text, " UNIQUE %s,", on_conflict());
	sqlite3_str_appendf(text, "b DEFAULT 1 NOT NULL %s", on_conflict());
	sqlite3_str_appendf(text, " %s) %s;", PICK("", "CHECK (b IS NOT 5)"),
			    t_has_ids ? "" : "WITHOUT ROWID");
	sqlite3_str_appendf(text, "CREATE TABLE child(id INTEGER PRIMARY KEY, a, b REFERENCES t %s);",
			    PICK("", "ON DELETE CASCADE ON UPDATE CASCADE", "ON DELETE SET NULL",
				 "DEFERRABLE INITIALLY DEFERRED"));
	sqlite3_str_appendf(text, "CREATE VIRTUAL TABLE search USING %s(id, a, b);",
			    PICK("fts4", "fts5"));
	sqlite3_str_appendall(text, "CREATE TABLE log(line); CREATE TABLE view_rows(line);");
}

static void add_triggers(sqlite3_str *text)
{
	for (unsigned int i = draw(4); i; i--) {
		const char *event = PICK("INSERT", "UPDATE", "DELETE");

		sqlite3_str_appendf(text, "CREATE TRIGGER t%u %s %s ON t", i,
				    PICK("BEFORE", "BEFORE", "AFTER"), event);
		sqlite3_str_appendf(text, " WHEN %s.b = %u", *event == 'D' ? "old" : "new", draw(4));
		sqlite3_str_appendf(text, " BEGIN %s; END;",
				    PICK("SELECT RAISE(IGNORE)", "SELECT RAISE(ABORT, 'no')",
					 "INSERT INTO log VALUES (1); SELECT RAISE(IGNORE)",
					 "INSERT INTO search(a) VALUES ('fed')"));
	}
}

/* Each trigger adds a line to view_rows if it changed a row, which gives the true count. */
static void add_view(sqlite3_str *text)
{
	static const char *const actions[][2] = {
		{ "INSERT", "INSERT OR IGNORE INTO child VALUES (new.id, new.a, NULL)" },
		{ "UPDATE", "UPDATE child SET a = new.a WHERE id = old.id AND id % 3" },
		{ "DELETE", "DELETE FROM child WHERE id = old.id AND id % 2" },
	};

	sqlite3_str_appendall(text, "CREATE VIEW v AS SELECT * FROM child WHERE id <> 4;");
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		if (!draw(8))
			continue;
		sqlite3_str_appendf(text, "CREATE TRIGGER v%d INSTEAD OF %s ON v BEGIN\n"
				    "SELECT RAISE(IGNORE) WHERE %s.a = %u; %s;\n"
				    "INSERT INTO view_rows SELECT 1 WHERE changes(); END;",
				    (int)i, actions[i][0], i ? "old" : "new", draw(6), actions[i][1]);
	}
}

static void make_schema(void)
{
	sqlite3_str *text = sqlite3_str_new(NULL);

	add_tables(text);
	add_triggers(text);
	add_view(text);
	sql("DROP VIEW IF EXISTS v; DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS child");
	sql("DROP TABLE IF EXISTS search; DROP TABLE IF EXISTS log; DROP TABLE IF EXISTS view_rows");
	sql(sqlite3_str_value(text));
	sqlite3_close(twin);
	MUST(!sqlite3_open(":memory:", &twin) && !sqlite3_extended_result_codes(twin, 1));
	MUST(!sqlite3_exec(twin, "PRAGMA foreign_keys = ON", NULL, NULL, NULL));
	MUST(!sqlite3_exec(twin, sqlite3_str_value(text), NULL, NULL, NULL));
	sqlite3_free(sqlite3_str_finish(text));
}

static void put_value(struct provlink_values *values, const char *name)
{
	unsigned int kind = draw(12);

	if (kind == 0)
		MUST(!provlink_values_put(values, name, &(struct provlink_value){ PROVLINK_NULL }));
	else if (kind == 1)
		MUST(!provlink_values_put_text(values, name, PICK("x", "X", "2", "it's")));
	else
		MUST(!provlink_values_put_integer(values, name, draw(7)));
}

static struct write make_write(void)
{
	static const enum provlink_step kinds[] = {
		PROVLINK_STEP_INSERT, PROVLINK_STEP_INSERT, PROVLINK_STEP_INSERT,
		PROVLINK_STEP_UPDATE, PROVLINK_STEP_UPDATE, PROVLINK_STEP_DELETE,
	};
	struct write write = { .kind = kinds[draw(ARRAY_SIZE(kinds))] };

	write.table = PICK("t", "t", "t", "t", "child", "v", "v", "search");
	MUST(!provlink_values_new(&write.values));
	if (write.kind != PROVLINK_STEP_DELETE) {
		put_value(write.values, "a");
		if (draw(2))
			put_value(write.values, "b");
		if (write.kind == PROVLINK_STEP_INSERT ? draw(4) : !draw(6))
			put_value(write.values, "id");
	}
	if (write.kind == PROVLINK_STEP_INSERT)
		return write;
	if (draw(4))
		write.selection = PICK("a = ?", "id > ?", "b IS NOT ?", "abs(id) % 3 < ?");
	write.argument = draw(5);
	if (*write.table != 'v' && (*write.table != 't' || t_has_ids) && !draw(3))
		write.row = 1 + draw(5);
	return write;
}

static void append_value(sqlite3_str *text, const struct provlink_value *value)
{
	if (value->type == PROVLINK_INTEGER)
		sqlite3_str_appendf(text, "%lld", (long long)value->integer);
	else
		sqlite3_str_appendf(text, "%Q", value->type == PROVLINK_TEXT ? value->data : NULL);
}

static char *spell(const struct write *write)
{
	size_t count = provlink_values_count(write->values);
	sqlite3_str *text = sqlite3_str_new(NULL);
	bool is_insert = write->kind == PROVLINK_STEP_INSERT;

	sqlite3_str_appendf(text, is_insert ? "INSERT INTO %s (" : count ? "UPDATE %s SET (" :
			    "DELETE FROM %s", write->table);
	for (size_t i = 0; i < count; i++)
		sqlite3_str_appendf(text, "%s%s", provlink_values_name(write->values, i),
				    i + 1 < count ? ", " : is_insert ? ") VALUES (" : ") = (");
	for (size_t i = 0; i < count; i++) {
		append_value(text, provlink_values_at(write->values, i));
		sqlite3_str_appendall(text, i + 1 < count ? ", " : ")");
	}
	if (!is_insert)
		sqlite3_str_appendf(text, " WHERE (%s)", write->selection ?: "1");
	if (write->row)
		sqlite3_str_appendf(text, " AND rowid = %d", write->row);
	return sqlite3_str_finish(text);
}

static int run_on_twin(const char *text, int argument)
{
	sqlite3_stmt *stmt;
	int rc = sqlite3_prepare_v2(twin, text, -1, &stmt, NULL);

	if (!rc && sqlite3_bind_parameter_count(stmt))
		sqlite3_bind_int(stmt, 1, argument);
	rc = rc ?: sqlite3_step(stmt);
	snprintf(twin_error, sizeof(twin_error), "%s", sqlite3_errmsg(twin));
	sqlite3_finalize(stmt);
	if (rc == SQLITE_CONSTRAINT_UNIQUE || rc == SQLITE_CONSTRAINT_PRIMARYKEY)
		return -EEXIST;
	return rc == SQLITE_DONE ? 0 : -EINVAL;
}

static int append_row(void *text, int count, char **cells, char **names)
{
	for (int i = 0; i < count; i++)
		sqlite3_str_appendf(text, "%s ", cells[i]);
	return 0;
}

static char *read_text(sqlite3 *db, const char *query)
{
	sqlite3_str *text = sqlite3_str_new(NULL);

	sqlite3_str_appendall(text, " ");
	MUST(!sqlite3_exec(db, query, append_row, text, NULL));
	return sqlite3_str_finish(text);
}

static uint64_t view_rows_changed(void)
{
	char *text = read_text(twin, "SELECT count(*) FROM view_rows");
	uint64_t count = strtoull(text, NULL, 10);

	sqlite3_free(text);
	return count;
}

static int write_twin(struct write *write)
{
	bool is_view = *write->table == 'v';
	uint64_t before = view_rows_changed();
	char *text = spell(write);
	int err = run_on_twin(text, write->argument);

	sqlite3_free(text);
	write->count = is_view ? view_rows_changed() - before : sqlite3_changes64(twin);
	snprintf(write->created, sizeof(write->created),
		 write->count && !is_view && (*write->table != 't' || t_has_ids) ?
		 "content://db/%s/%lld" : "content://db/%s", write->table,
		 sqlite3_last_insert_rowid(twin));
	return err;
}

static void add_step(struct provlink_batch *batch, const struct write *write)
{
	struct provlink_params *params = where(write->selection);
	char uri[64];

	snprintf(uri, sizeof(uri), write->row ? "content://db/%s/%d" : "content://db/%s",
		 write->table, write->row);
	MUST(!write->selection || !provlink_values_put_integer(provlink_params_edit_arguments(params),
							       NULL, write->argument));
	MUST(!provlink_batch_add(batch, write->kind, uri,
				 write->kind == PROVLINK_STEP_DELETE ? NULL : write->values,
				 write->kind == PROVLINK_STEP_INSERT ? NULL : params));
	provlink_params_free(params);
}

static void compare_results(const struct provlink_batch *batch, const struct write *writes)
{
	for (size_t i = 0; i < provlink_batch_size(batch); i++) {
		const struct write *write = &writes[i];
		const struct provlink_uri *created = provlink_batch_created(batch, i);
		bool is_insert = write->kind == PROVLINK_STEP_INSERT;

		if (provlink_batch_count(batch, i) != write->count)
			give_up("seed %u: %s: counted %d rows, not %d", seed, spell(write),
				(int)provlink_batch_count(batch, i), (int)write->count);
		if (is_insert && (created ? strcmp(provlink_uri_string(created), write->created) :
					    write->count))
			give_up("seed %u: %s: did not return %s", seed, spell(write), write->created);
		met.ignored += is_insert && !write->count;
		met.changed += write->count;
	}
}

static void compare_rows(void)
{
	static const char dump[] =
		"SELECT id, quote(a), quote(b) FROM t ORDER BY id;\n"
		"SELECT 'child', id, quote(a), quote(b) FROM child;\n"
		"SELECT 'search', rowid, quote(id), quote(a), quote(b) FROM search;\n"
		"SELECT count(*) FROM log; SELECT count(*) FROM view_rows";
	char *served = read_text(the.db, dump), *expected = read_text(twin, dump);

	if (strcmp(served, expected))
		give_up("seed %u: the rows are%s, not%s", seed, served, expected);
	sqlite3_free(served);
	sqlite3_free(expected);
}

static void compare_call(void)
{
	struct write writes[STEPS_MAX];
	size_t count = draw(3) ? 1 : 1 + draw(STEPS_MAX);
	struct provlink_batch *batch;
	int err, expected = run_on_twin("BEGIN", 0);

	MUST(!provlink_batch_new(&batch));
	for (size_t i = 0; i < count; i++) {
		writes[i] = make_write();
		add_step(batch, &writes[i]);
		expected = expected ?: write_twin(&writes[i]);
	}
	expected = expected ?: run_on_twin("COMMIT", 0);
	if (!sqlite3_get_autocommit(twin))
		MUST(!sqlite3_exec(twin, "ROLLBACK", NULL, NULL, NULL));

	err = provlink_apply_batch(the.resolver, batch);
	if (err != expected || (err && !strstr(provlink_error_message(), twin_error)))
		give_up("seed %u: %s: gave %d (%s), not %d (%s)", seed, spell(&writes[0]), err,
			provlink_error_message(), expected, twin_error);
	if (!err)
		compare_results(batch, writes);
	met.errors += !!err;
	compare_rows();
	for (size_t i = 0; i < count; i++)
		provlink_values_free(writes[i].values);
	provlink_batch_free(batch);
}

RULE(random_writes_give_sqlites_own_rows_counts_and_errors)
{
	const char *asked = getenv("SQLITE_SEEDS");
	unsigned int seeds = asked ? strtoul(asked, NULL, 10) : SEEDS;

	serve("PRAGMA synchronous = OFF", "--foreign-keys");
	for (seed = 1; seed <= seeds; seed++) {
		state = seed;
		make_schema();
		for (int i = 0; i < CALLS; i++)
			compare_call();
	}
	/* The draws must reach each kind of outcome. */
	EXPECT_GT(met.errors, seeds);
	EXPECT_GT(met.ignored, seeds);
	EXPECT_GT(met.changed, seeds * 5);
}

TEST_HARNESS_MAIN
