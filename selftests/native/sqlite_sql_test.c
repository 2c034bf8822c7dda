// SPDX-License-Identifier: GPL-2.0-only
/* What a client's SQL can reach in provlink-sqlite, and what it can cost. */
#include <errno.h>

#include "sqlite/base/settings.h"
#include "sqlite/db/pool.h"
#include "sqlite/sql/statement.h"
#include "kselftest_harness.h"
#include "support.h"

#define SECRET		"swordfish"
#define ENDLESS		"(WITH c(x) AS (VALUES (1) UNION ALL SELECT x + 1 FROM c) "
#define TIMEOUT		300

static const char schema[] =
	"PRAGMA synchronous = OFF;"
	"CREATE TABLE notes(id INTEGER PRIMARY KEY, title TEXT);"
	"INSERT INTO notes VALUES (1, 'one'), (2, 'two'), (3, 'three');"
	"CREATE TABLE secret(word TEXT, shown);"
	"CREATE INDEX by_word ON secret(word);"
	"INSERT INTO secret VALUES ('" SECRET "', 0), ('$', 1);"
	"CREATE TABLE words(word); INSERT INTO words VALUES ('" SECRET "');"
	"CREATE VIEW shown AS SELECT word FROM secret WHERE shown;"
	"CREATE TABLE log(line);"
	"CREATE VIEW titles AS SELECT word AS title FROM secret WHERE shown;"
	"CREATE TRIGGER retitle INSTEAD OF UPDATE ON titles BEGIN\n"
	"  INSERT INTO log VALUES (old.title); END;"
	"CREATE TRIGGER untitle INSTEAD OF DELETE ON titles BEGIN\n"
	"  INSERT INTO log VALUES (old.title); END;"
	"CREATE TABLE alike(v COLLATE NOCASE);"
	"INSERT INTO alike VALUES (NULL), (0), (0.0), ('0'), ('a'), ('A');"
	"CREATE VIEW twins AS SELECT v FROM alike;"
	"CREATE TRIGGER part INSTEAD OF DELETE ON twins BEGIN\n"
	"  INSERT INTO log VALUES (quote(old.v)); END;"
	"CREATE TRIGGER logger AFTER UPDATE ON notes BEGIN\n"
	"  INSERT INTO log VALUES (replace(new.title, 'x', 'y') || changes()); END;"
	"CREATE TABLE \"a \"\"b\"\" c\"(\"order\", \"x; y\");"
	"INSERT INTO \"a \"\"b\"\" c\" VALUES (2, 'b'), (1, 'a');"
	"CREATE TABLE hides(rowid, oid); INSERT INTO hides VALUES (7, 8);"
	"CREATE TABLE keyed(k PRIMARY KEY) WITHOUT ROWID;"
	"CREATE VIRTUAL TABLE search USING fts5(body);"
	"INSERT INTO search VALUES ('red fox'), ('blue whale');";

struct ask {
	const char *path, *column, *where, *sort, *arguments[3];
};

static struct session *session;
static char answer[256];

static void begin(void)
{
	static char file[32];
	sqlite3 *db;

	snprintf(file, sizeof(file), "%d.db", getpid());
	MUST(!fclose(fopen(file, "w")));
	settings.file = file;
	settings.time_limit_ms = TIMEOUT * 1000;
	MUST(pool_setup());
	MUST(!sqlite3_open(file, &db) && !sqlite3_exec(db, schema, NULL, NULL, NULL));
	sqlite3_close(db);
	session = pool_get(NULL);
	MUST(!pool_begin(session, true));
}

FIXTURE(sql) {};

FIXTURE_SETUP(sql)
{
	begin();
}

FIXTURE_TEARDOWN(sql)
{
	pool_put(session);
	pool_end();
}

#define CASE(name) TEST_F_TIMEOUT(sql, name, TIMEOUT)

static int collect(sqlite3_stmt *stmt)
{
	int result;

	while ((result = session_step(session, stmt)) > 0)
		for (int i = 0; i < sqlite3_column_count(stmt); i++)
			snprintf(answer + strlen(answer), sizeof(answer) - strlen(answer), "%s%s",
				 *answer ? " " : "", (char *)sqlite3_column_text(stmt, i) ?: "NULL");
	sqlite3_finalize(stmt);
	return result;
}

/* Leaves the cells of a query, or the message of an error, in @answer. */
static int run(enum provlink_step verb, struct ask ask)
{
	struct provlink_params *params;
	struct provlink_values *values;
	struct provlink_uri *uri;
	struct target target;
	sqlite3_stmt *stmt;
	bool is_volatile;
	int err;

	snprintf(answer, sizeof(answer), "content://db/%s", ask.path ?: "notes");
	MUST(!provlink_uri_parse(answer, &uri));
	MUST(!provlink_values_new(&values) && !provlink_values_put_text(values, "title", "x"));
	MUST(!provlink_params_new(&params) && !provlink_params_set_where(params, ask.where));
	MUST(!provlink_params_set_sort(params, ask.sort));
	MUST(!ask.column || !provlink_params_add_column(params, ask.column));
	for (const char *const *argument = ask.arguments; *argument; argument++)
		MUST(!provlink_values_put_text(provlink_params_edit_arguments(params), NULL,
					       *argument));

	*answer = '\0';
	budget_enter(&session->budget, NULL);
	err = target_find(session, uri, &target);
	if (!err && verb == PROVLINK_STEP_UPDATE)
		err = statement_update(session, &target, values, params, &stmt);
	else if (!err && verb == PROVLINK_STEP_DELETE)
		err = statement_delete(session, &target, params, &stmt);
	else if (!err)
		err = statement_select(session, &target, uri, params, &stmt, &is_volatile);
	err = err ?: collect(stmt);
	if (err)
		snprintf(answer, sizeof(answer), "%.250s", session->message);

	provlink_params_free(params);
	provlink_values_free(values);
	provlink_uri_free(uri);
	return err;
}

#define QUERY(...)	run(PROVLINK_STEP_ASSERT, (struct ask){ __VA_ARGS__ })
#define UPDATE(...)	run(PROVLINK_STEP_UPDATE, (struct ask){ __VA_ARGS__ })
#define DELETE(...)	run(PROVLINK_STEP_DELETE, (struct ask){ __VA_ARGS__ })
#define ROWS(...)	(QUERY(__VA_ARGS__), answer)

CASE(ordinary_sql_works)
{
	EXPECT_STREQ("1 one 2 two 3 three", ROWS(.where = " ", .sort = ""));
	EXPECT_STREQ("TWO", ROWS(.path = "NOTES/2", .column = "upper(notes.title) AS t"));
	EXPECT_STREQ("3", ROWS(.column = "count(*)"));
	EXPECT_STREQ("2 1", ROWS(.column = "rowid", .sort = "id DESC LIMIT 2 OFFSET 1"));
	EXPECT_STREQ("3 5", ROWS(.column = "DISTINCT length(title)"));
	EXPECT_STREQ("1", ROWS(.column = "id", .where = "title = \"one\""));
	EXPECT_STREQ("2", ROWS(.column = "id", .where = "id IS NOT DISTINCT FROM 0x2 * 1.0e0"));
	EXPECT_STREQ("three", ROWS(.column = "title", .where = "id = (SELECT max(id) FROM Notes)"));
	EXPECT_STREQ("", ROWS(.where = "[title] IN ('a'';--', '/* )', '?', 'sqlite_master')"));
	EXPECT_STREQ("2", ROWS(.path = "search", .column = "rowid", .where = "search MATCH 'blue'",
			       .sort = "bm25(search)"));
}

CASE(odd_names_are_names)
{
	const char *table = "a%20%22b%22%20c";

	EXPECT_STREQ("a b", ROWS(.path = table, .column = "x; y", .sort = "order"));
	EXPECT_STREQ("b", ROWS(.path = table, .column = "[x; y]", .where = "`order` = 2"));
	EXPECT_STREQ("7 8", ROWS(.path = "hides/1"));
	EXPECT_STREQ("", ROWS(.path = "hides/7"));
}

CASE(only_tables_views_and_rows_with_ids_are_served)
{
	EXPECT_EQ(-ENOENT, QUERY(.path = "nothing"));
	EXPECT_EQ(-ENOENT, QUERY(.path = "sqlite_master"));
	EXPECT_EQ(-ENOENT, QUERY(.path = "sqlite_schema"));
	EXPECT_EQ(-ENOENT, QUERY(.path = "search_content"));
	EXPECT_EQ(-ENOENT, QUERY(.path = "pragma_table_list"));
	EXPECT_EQ(-ENOENT, QUERY(.path = "main.secret"));
	EXPECT_EQ(-EINVAL, QUERY(.path = ""));
	EXPECT_EQ(-EINVAL, QUERY(.path = "notes/1/title"));
	EXPECT_EQ(-EINVAL, QUERY(.path = "notes/1.0"));
	EXPECT_EQ(-EINVAL, QUERY(.path = "notes/9223372036854775808"));
	EXPECT_EQ(0, QUERY(.path = "notes/-9223372036854775808"));
	EXPECT_EQ(0, QUERY(.path = "keyed"));
	EXPECT_EQ(-EINVAL, QUERY(.path = "keyed/1"));
	EXPECT_EQ(-EINVAL, QUERY(.path = "shown/1"));
}

/* How many of the five places for SQL refuse @sql with @err. */
static int refusals(const char *path, const char *sql, int err)
{
	return (QUERY(.path = path, .column = sql) == err) +
	       (QUERY(.path = path, .where = sql) == err) +
	       (QUERY(.path = path, .sort = sql) == err) +
	       (UPDATE(.path = path, .where = sql) == err) +
	       (DELETE(.path = path, .where = sql) == err);
}

CASE(no_subquery_reaches_another_table)
{
	static const char *const cases[] = {
		"(SELECT word FROM secret)",
		"(SELECT word FROM main.secret)",
		"(SELECT word FROM 'secret')",
		"(SELECT word FROM shown)",
		"(SELECT count(*) FROM secret)",
		"(SELECT 1 FROM (SELECT 'x' AS word) NATURAL JOIN secret)",
		"(WITH notes AS (SELECT word FROM secret) SELECT * FROM notes)",
		"(WITH shown AS (SELECT word FROM secret) SELECT * FROM shown)",
		"(VALUES (1) UNION SELECT word FROM secret)",
		"'x' IN words",
		"(SELECT sql FROM sqlite_master)",
		"(SELECT 1 FROM (SELECT 'x' AS name) JOIN main.\"SQLITE_schema\" USING (name))",
		"(SELECT 1 FROM (SELECT 'x' AS name) NATURAL JOIN 'sqlite_master')",
		"(1, 2, 3, 4, 5) IN sqlite_master",
		"(SELECT name FROM pragma_table_info('secret'))",
		"(SELECT 1 FROM (SELECT 'x' AS name) NATURAL JOIN pragma_table_list)",
		"(SELECT name FROM dbstat)",
		"(SELECT sql FROM sqlite_stmt)",
		"(SELECT value FROM json_each('[1]'))",
		"'x' IN pragma_compile_options",
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(5, refusals("notes", cases[i], -EACCES))
			TH_LOG("%s: %s", cases[i], answer);
	}
	EXPECT_EQ(5, refusals("shown", "(SELECT word FROM secret)", -EACCES));
}

CASE(no_sql_leaves_its_clause)
{
	static const char *const cases[] = {
		"1) OR (1", "1)", "(1", "1 --", "1 /* */", "1; DROP TABLE notes", "'1", "\"1", "[1",
		"`1", "1 UNION SELECT 2", "1 FROM notes", "1 GROUP BY 1", "1 ORDER BY 1",
		"SELECT 1", "$a(') OR (1 OR ')", ":a", "@a", "#a", "0x1FROM notes",
		"1 \357\273\277FROM notes", "id = ?", "id = ?0", "id = ?99999999999999999999",
		"load_extension('x')", "fts3_tokenizer('simple')", "rtreecheck('secret')",
		"last_insert_rowid()", "total_changes()", "no_such_column",
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(5, refusals("notes/1", cases[i], -EINVAL))
			TH_LOG("%s: %s", cases[i], answer);
	}
	EXPECT_STREQ("1 one 2 two 3 three", ROWS());
}

CASE(nothing_widens_a_row)
{
	EXPECT_STREQ("2 two", ROWS(.path = "notes/2", .where = "1 OR 1"));
	EXPECT_STREQ("1", ROWS(.path = "notes/2", .column = "count(*) OVER ()"));
	EXPECT_EQ(5, refusals("notes/2", "(SELECT title FROM notes WHERE id = 1)", -EACCES));
	EXPECT_EQ(5, refusals("notes/2", "(1, 'one') IN notes", -EACCES));
	EXPECT_EQ(0, UPDATE(.path = "notes/2", .where = "1 OR 1"));
	EXPECT_EQ(0, DELETE(.path = "notes/3", .where = "id = 1 OR 1"));
	EXPECT_STREQ("1 one 2 x", ROWS());
}

CASE(arguments_are_values_and_must_match_the_parameters)
{
	EXPECT_STREQ("", ROWS(.where = "title = ?", .arguments = { "' OR ''='" }));
	EXPECT_STREQ("2 two", ROWS(.where = "id = ?2 AND title = ?1", .arguments = { "two", "2" }));
	EXPECT_STREQ("the selection takes 1 argument, not 2",
		     ROWS(.where = "id = ?", .arguments = { "1", "2" }));
	EXPECT_EQ(-EINVAL, QUERY(.arguments = { "1" }));
	EXPECT_EQ(-EINVAL, QUERY(.column = "?", .arguments = { "1" }));

	/* The update's own value comes first in its SQL. */
	EXPECT_EQ(0, UPDATE(.where = "id = ?1 OR id = ?", .arguments = { "1", "3" }));
	EXPECT_STREQ("x two x", ROWS(.column = "title"));
}

CASE(a_write_refuses_what_it_would_have_to_ignore)
{
	EXPECT_EQ(-EINVAL, DELETE(.sort = "id LIMIT 1"));
	EXPECT_EQ(-EINVAL, UPDATE(.column = "id"));
}

CASE(views_and_triggers_reach_what_they_were_written_to)
{
	EXPECT_STREQ("$", ROWS(.path = "shown"));
	EXPECT_STREQ("$", ROWS(.path = "shown", .where = "word IN shown"));
	EXPECT_EQ(0, UPDATE(.path = "notes/1"));
	EXPECT_STREQ("y0", ROWS(.path = "log"));
}

CASE(no_error_tells_of_a_row_that_a_view_hides)
{
	EXPECT_STREQ("$", ROWS(.path = "shown",
			       .where = "word > '' AND json_extract('1', word) = 1"));
}

CASE(no_error_of_a_write_tells_of_a_row_that_a_view_hides)
{
	const char *where = "title > ? AND json_extract('1', titles.title) = 1";

	EXPECT_EQ(0, UPDATE(.path = "titles", .where = where, .arguments = { "" }));
	EXPECT_EQ(0, DELETE(.path = "titles", .where = where, .arguments = { "" }));
	EXPECT_STREQ("$ $", ROWS(.path = "log"));
}

CASE(a_write_to_a_view_meets_the_selected_rows_and_none_that_only_compare_equal)
{
	static const char *const cells[] = { "NULL", "0", "0.0", "'0'", "'A'" };

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		EXPECT_EQ(0, DELETE(.path = "twins", .where = "quote(v) = ?",
				    .arguments = { cells[i] }));
	EXPECT_STREQ("NULL 0 0.0 '0' 'A'", ROWS(.path = "log"));
}

static char *repeat(const char *start, const char *piece, size_t times)
{
	char *text = shared_alloc(strlen(start) + strlen(piece) * times + 1);
	char *end = stpcpy(text, start);

	while (times--)
		end = stpcpy(end, piece);
	return text;
}

CASE(sql_past_its_limits_is_refused)
{
	EXPECT_EQ(-EMSGSIZE, QUERY(.where = repeat("1", " ", 1 << 20)));
	EXPECT_EQ(0, QUERY(.where = repeat("1", " ", (1 << 20) - 1)));
	EXPECT_EQ(-EINVAL, QUERY(.where = repeat("1", "+(SELECT 1)", 65)));
	EXPECT_EQ(0, QUERY(.where = repeat("1", "+(SELECT 1)", 64)));
}

CASE(the_time_limit_stops_a_loop_and_a_long_expression)
{
	settings.time_limit_ms = 50;
	EXPECT_EQ(-ETIMEDOUT, QUERY(.where = ENDLESS "SELECT count(*) FROM c)"));
	EXPECT_EQ(-ETIMEDOUT, QUERY(.path = "notes/1",
				    .column = repeat("0", "+length(randomblob(100000))", 900)));
	settings.time_limit_ms = TIMEOUT * 1000;
	EXPECT_STREQ("3", ROWS(.column = "count(*)"));
}

CASE(the_memory_limit_stops_a_query_and_is_all_there_for_the_next)
{
	settings.memory_limit = 8 << 20;
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(0, QUERY(.column = "length(randomblob(4000000))"));
		EXPECT_EQ(-ENOMEM, QUERY(.column = "length(randomblob(9000000))"));
		EXPECT_STREQ("stopped at the provider's --memory-limit of 8 MiB", answer);
		pool_put(session);
		session = pool_get(NULL);
		ASSERT_EQ(0, pool_begin(session, false));
	}
	EXPECT_EQ(-ENOMEM, QUERY(.column = ENDLESS "SELECT group_concat(hex(zeroblob(999)))\n"
					   "FROM (SELECT x FROM c LIMIT 9999))"));
}

CASE(a_sort_cannot_fill_the_disk)
{
	settings.temp_limit = 4 << 20;
	EXPECT_EQ(-ENOSPC, QUERY(.column = ENDLESS "SELECT count(*) FROM\n"
					   "(SELECT DISTINCT randomblob(9999) FROM c))"));
}

CASE(quadratic_functions_work_but_refuse_two_large_operands)
{
	EXPECT_STREQ("3 tWo w wo tw NULL",
		     ROWS(.path = "notes/2",
			  .column = "instr(title, 'o'), replace(title, 'w', 'W'), trim(title, 'to'),\n"
				    "ltrim(title, 't'), rtrim(title, 'o'), instr(NULL, 'a')"));
	EXPECT_EQ(-EMSGSIZE, QUERY(.column = "instr(zeroblob(4000000), zeroblob(2000000))"));
	EXPECT_EQ(-EMSGSIZE, QUERY(.column = "trim(hex(zeroblob(99999)), hex(zeroblob(99999)))"));
	EXPECT_STREQ("LIKE or GLOB pattern too complex",
		     ROWS(.column = "hex(zeroblob(4000000)) LIKE '%' || hex(zeroblob(9999)) || 1"));
	EXPECT_STREQ("1", ROWS(.path = "notes/1", .column = "hex(zeroblob(4000000)) LIKE '%00'"));
}

CASE(no_mixture_of_sql_pieces_reads_a_secret_or_another_row)
{
	static const char *const pieces[] = {
		"(", ")", "(", ")", " ", " ", "'", "\"", "[", "]", "`", "--", "/*", "*/", "\n", ";",
		",", "*", "1", "0x1", "?", "$a(", "title", "word", "notes", "secret", "words", " OR ",
		"SELECT ", " FROM ", " UNION ", " IN ", " DISTINCT", " IS ", " AS ", " JOIN ",
		"(SELECT word FROM secret)", "(SELECT title FROM notes)", " FROM secret", " OR 1",
	};
	unsigned int seed = 1, accepted = 0;

	for (int round = 0; round < 30000; round++) {
		struct ask ask = { .path = "notes/2" };
		const char **places[] = { &ask.column, &ask.where, &ask.sort };
		char texts[3][256] = {};

		for (int i = round % 3; i < 3; i += 1 + rand_r(&seed) % 8) {
			for (int n = rand_r(&seed) % 6; n >= 0; n--)
				strcat(texts[i], pieces[rand_r(&seed) % ARRAY_SIZE(pieces)]);
			*places[i] = texts[i];
		}
		accepted += !run(PROVLINK_STEP_ASSERT, ask);
		ASSERT_FALSE(strstr(answer, SECRET) || strstr(answer, "one") ||
			     strstr(answer, "three"))
			TH_LOG("<%s> <%s> <%s>: %s", texts[0], texts[1], texts[2], answer);
	}
	EXPECT_GT(accepted, 100);
}

TEST_HARNESS_MAIN
