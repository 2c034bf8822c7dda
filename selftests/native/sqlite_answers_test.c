// SPDX-License-Identifier: GPL-2.0-only
/* The answers of provlink-sqlite in particular cases: views, odd databases and Android's forms. */
#include "sqlite_ask.h"

#define EXTRA(name)	"android:query-arg-" name
#define COUNT_TO(n)	"WITH c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c LIMIT " #n ") "

#define LONG		"hex(zeroblob(9999))"
#define NAMES		"CREATE TABLE t(id INTEGER PRIMARY KEY, a); INSERT INTO t(a) VALUES " \
			"('b'), ('Zebra'), ('A'), ('écru'), ('a'), ('Öl'), ('ecru');"

/* Returns how many instructions the query takes, or -1 if it fails. */
static int count_steps(struct ask ask)
{
	struct provlink_params *params = params_for(&ask);
	struct session *session = pool_get(NULL);
	struct provlink_uri *uri;
	struct target target;
	sqlite3_stmt *stmt = NULL;
	int steps = -1;

	MUST(!provlink_uri_parse(shared_printf("content://db/%s", ask.path), &uri));
	MUST(!pool_begin(session, false) && !target_find(session, uri, &target));
	if (!statement_select(session, &target, uri, params, &stmt, &was_volatile) &&
	    collect(stmt) == SQLITE_DONE && *answer)
		steps = sqlite3_stmt_status(stmt, SQLITE_STMTSTATUS_VM_STEP, false);
	sqlite3_finalize(stmt);
	pool_put(session);
	provlink_uri_free(uri);
	provlink_params_free(params);
	return steps;
}

CASE(a_view_uses_its_indexes_beside_any_function)
{
	static const struct ask asks[] = {
		{ "v", .where = "id = 77 AND json_valid(doc)" },
		{ "v", .where = "(hex(a) <> '' AND (v.a = ?))", .argument = "key77" },
		{ "v", .where = "id BETWEEN abs(-5) AND 7 AND a || '' <> ''" },
		{ "v", .where = "a = lower(?) || 77", .argument = "KEY" },
		{ "v", .where = "a LIKE ? || '%'", .argument = "key777" },
		{ "v", .where = "upper(a) = 'KEY77'" },
		{ "v", .where = "field = 77 AND hex(a) <> ''" },
		{ "v", .where = "(id = 5 OR a = 'key6') AND id IN (SELECT 5)" },
		{ "v", .where = "json_valid(doc)", .sort = "a DESC LIMIT 3" },
		{ "joined", .where = "a = 'key77' AND json_valid(doc)" },
		{ "t", .where = "a LIKE 'key777%'" },
		{ "t", .where = "a LIKE ? ESCAPE '\\' AND instr(doc, a) = 0", .argument = "key777%7" },
	};

	serve("CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT COLLATE NOCASE UNIQUE, doc, shown);"
	      COUNT_TO(9999) "INSERT INTO t SELECT n, 'key' || n, json_array(n), 1 FROM c;"
	      "CREATE INDEX i ON t(upper(a)); CREATE INDEX j ON t(json_extract(doc, '$[0]'));"
	      "CREATE VIEW v AS SELECT *, json_extract(doc, '$[0]') AS field FROM t WHERE shown;"
	      "CREATE VIEW joined AS SELECT t.* FROM t JOIN t other USING (id) WHERE other.shown");
	for (size_t i = 0; i < ARRAY_SIZE(asks); i++) {
		int steps = count_steps(asks[i]);

		EXPECT_TRUE(steps > 0 && steps < 1000)
			TH_LOG("%s: %d", asks[i].where, steps);
	}
	EXPECT_GT(count_steps((struct ask){ "v", .where = "doc = '[7]'" }), 9999);
}

CASE(match_works_on_a_view_and_under_a_row_id)
{
	serve("CREATE VIRTUAL TABLE f5 USING fts5(a); CREATE VIRTUAL TABLE f4 USING fts4(a);"
	      "INSERT INTO f5 VALUES ('red fox'), ('blue whale'), ('red secret');"
	      "INSERT INTO f4 SELECT * FROM f5;"
	      "CREATE VIEW v5 AS SELECT a, f5 FROM f5 WHERE rowid < 3;"
	      "CREATE VIEW found AS SELECT rowid AS id, a FROM f5;"
	      "CREATE VIEW v4 AS SELECT a FROM f4 WHERE rowid < 3");
	EXPECT_STREQ("2", ROWS("found", "id", "a MATCH ?", .argument = "whale"));
	EXPECT_STREQ("red fox", ROWS("v4", .where = "a MATCH 'red' AND hex(a) <> ''"));
	EXPECT_STREQ("red fox", ROWS("v5", "a", "f5 MATCH ? || '*'", .argument = "re"));
	EXPECT_STREQ("[red] fox", ROWS("v5", "snippet(f5, 0, '[', ']', '', 9)", "v5.a MATCH 'red'"));
	EXPECT_STREQ("[red] fox", ROWS("f4/1", "snippet(f4, '[', ']', '', 0, 9)",
				       "f4 MATCH 'red' AND hex(a) <> ''"));
	EXPECT_STREQ("8", ROWS("f4/1", "length(matchinfo(f4, 'pc'))", "f4 MATCH 'red'"));
	EXPECT_EQ(0, QUERY("f4", "matchinfo(f4)", "f4 MATCH 'red'"));
	EXPECT_EQ(0, QUERY("f5", "rank AS r", "f5 MATCH 'red' AND rank MATCH 'bm25(2.0)'", "r"));
	EXPECT_EQ(0, QUERY("f5", "rank", "f5 MATCH 'red'"));
	EXPECT_EQ(-EACCES, QUERY("f4/1", "matchinfo(f4, 'pcx')", "f4 MATCH 'red'"));
	EXPECT_EQ(-EACCES, QUERY("f5/1", "rank", "f5 MATCH 'red'"));
	EXPECT_EQ(-EACCES, QUERY("v5", "bm25(f5)", "f5 MATCH 'red'"));
}

CASE(a_hidden_value_past_the_memory_limit_fails_no_query)
{
	serve("CREATE TABLE t(id INTEGER PRIMARY KEY, shown, a); CREATE TABLE shown(n);"
	      "INSERT INTO t VALUES (1, 1, 'x'), (2, 0, hex(zeroblob(5000000)));"
	      "INSERT INTO shown VALUES (1); CREATE VIEW v AS SELECT a FROM t WHERE shown;"
	      "CREATE VIEW w AS SELECT a FROM t WHERE EXISTS (SELECT 1 FROM shown WHERE n = id)");
	settings.memory_limit = 8 << 20;
	EXPECT_STREQ("x", ROWS("v", .where = "a > '' AND lower(a) LIKE '%x%'"));
	EXPECT_STREQ("x", ROWS("w", .where = "a > ''"));
	EXPECT_STREQ("x", ROWS("w", .where = "a || a IN (SELECT a || a FROM w)"));
	EXPECT_EQ(-ENOMEM, QUERY("t", .where = "a > ''"));
}

CASE(no_projection_meets_a_row_that_a_views_limit_drops)
{
	serve("CREATE TABLE t(a, score); INSERT INTO t VALUES (hex(zeroblob(500000)), 2), ('x', 1);"
	      "CREATE VIEW best AS SELECT a FROM t ORDER BY score LIMIT 1");
	settings.memory_limit = 8 << 20;
	EXPECT_STREQ("xxxxxxxxx", ROWS("best", "a || a || a || a || a || a || a || a || a"));
}

CASE(a_query_is_volatile_if_it_or_its_view_is_random_or_reads_the_clock)
{
	serve(NAMES "CREATE VIEW dice AS SELECT a FROM t WHERE random() % 2;"
	      "CREATE VIEW dated AS SELECT current_time; CREATE VIEW loud AS SELECT upper(a) FROM t");
	EXPECT_TRUE(!QUERY(.sort = "random()") && was_volatile);
	EXPECT_TRUE(!QUERY(.column = "julianday('now')") && was_volatile);
	EXPECT_TRUE(!QUERY("dice") && was_volatile);
	EXPECT_TRUE(!QUERY("dated") && was_volatile);
	EXPECT_TRUE(!QUERY("loud") && !was_volatile);
	EXPECT_TRUE(!QUERY(.where = "a LIKE '%a%'") && !was_volatile);
}

CASE(a_users_table_is_served_under_a_name_that_no_virtual_table_uses)
{
	serve("CREATE TABLE a_content(a); CREATE VIRTUAL TABLE a USING fts4(x, content=\"a_content\");"
	      "CREATE TABLE b_content(a); CREATE TABLE b_docsize(a);"
	      "CREATE VIRTUAL TABLE b USING /* , */ FTS5(x, content = '', columnsize = 0);"
	      "CREATE VIRTUAL TABLE c USING fts5(content, 'content=');"
	      "CREATE VIRTUAL TABLE d USING fts3(content=x);");
	EXPECT_EQ(0, QUERY("a_content", .verb = INSERT));
	EXPECT_STREQ("new", ROWS("a_content"));
	EXPECT_EQ(0, QUERY("b_content"));
	EXPECT_EQ(0, QUERY("b_docsize"));
	EXPECT_EQ(-ENOENT, QUERY("a_docsize"));
	EXPECT_EQ(-ENOENT, QUERY("b_data"));
	EXPECT_EQ(-ENOENT, QUERY("c_content"));
	EXPECT_EQ(-ENOENT, QUERY("d_content"));
}

CASE(like_is_judged_by_its_own_operands)
{
	serve("CREATE TABLE t(data, a);"
	      "INSERT INTO t VALUES (zeroblob(20000000), hex(zeroblob(500)));"
	      "CREATE TABLE book AS SELECT replace(hex(zeroblob(200000)), '00',\n"
	      "'the quick brown fox jumps over the lazy dog, and then ') || 'end' AS a");
	EXPECT_STREQ("1", ROWS(.column = "count(*)",
			       .where = "data > '' AND lower(a) LIKE '%' || hex(zeroblob(400))"));
	EXPECT_STREQ("1", ROWS("book", "a LIKE '%jumps over the lazy dog, and then end'"));
	EXPECT_STREQ("1", ROWS("book", "length(trim(a, 'abcdefghijklmnopqrstuvwxyz')) > 999"));
}

CASE(a_long_list_works_beside_a_large_value)
{
	struct sqlite3_str *list;

	serve("CREATE TABLE t(a); INSERT INTO t VALUES (zeroblob(20000000))");
	list = sqlite3_str_new(NULL);
	for (int i = 0; i < 20000; i++)
		sqlite3_str_appendf(list, i ? ", %d" : "json_valid(1) AND rowid IN (%d", i);
	sqlite3_str_appendall(list, ")");
	settings.time_limit_ms = 60000;
	EXPECT_STREQ("1", ROWS(.column = "a > ''", .where = sqlite3_str_value(list)));
	sqlite3_free(sqlite3_str_finish(list));
}

CASE(a_stored_cache_size_or_a_large_page_does_not_use_the_memory_limit_up)
{
	serve("PRAGMA page_size = 65536; PRAGMA default_cache_size = 100000; CREATE TABLE t(a);"
	      COUNT_TO(12000) "INSERT INTO t SELECT randomblob(1000) FROM c");
	settings.memory_limit = 8 << 20;
	EXPECT_STREQ("12000", ROWS(.column = "count(a)"));
	EXPECT_EQ(0, QUERY(.column = "1", .sort = "a"));
}

CASE(no_view_shows_what_the_connection_did_for_others)
{
	serve("CREATE VIEW t AS SELECT sql FROM sqlite_stmt;"
	      "CREATE VIEW items AS SELECT value FROM json_each('[1, 2]')");
	EXPECT_EQ(-EINVAL, QUERY());
	EXPECT_STREQ("1 2", ROWS("items"));
}

CASE(androids_collations_follow_the_databases_locale)
{
	serve(NAMES);
	EXPECT_STREQ("a A b ecru écru Öl Zebra", ROWS(.column = "a", .sort = "a COLLATE UNICODE"));
	EXPECT_STREQ("A a b écru ecru Öl Zebra",
		     ROWS(.column = "a", .sort = "a COLLATE localized, id"));
	EXPECT_STREQ("4 7", ROWS(.column = "id", .where = "a = 'ECRU' COLLATE LOCALIZED"));
	EXPECT_STREQ("1", ROWS("t/1", LONG " || 'a' = " LONG " || 'A' COLLATE LOCALIZED"));
	EXPECT_STREQ("1", ROWS("t/1", LONG " || 'a' < " LONG " || 'B' COLLATE LOCALIZED"));
	sql("CREATE TABLE android_metadata(locale); INSERT INTO android_metadata VALUES ('sv_SE')");
	EXPECT_STREQ("Öl Zebra", ROWS(.column = "a", .sort = "a COLLATE LOCALIZED DESC LIMIT 2"));
}

static int compare_backwards(void *unused, int a_length, const void *a, int b_length, const void *b)
{
	return memcmp(b, a, a_length < b_length ? a_length : b_length) ?: b_length - a_length;
}

CASE(an_index_in_another_order_gives_no_wrong_row_and_is_not_written)
{
	serve(NAMES);
	ASSERT_EQ(0, sqlite3_create_collation(owner, "LOCALIZED", SQLITE_UTF8, NULL,
					      compare_backwards));
	sql("CREATE TABLE people(a COLLATE LOCALIZED); INSERT INTO people SELECT a FROM t;"
	    "CREATE INDEX i ON people(a); CREATE VIEW v AS SELECT a FROM people;"
	    "CREATE TABLE keyed(a COLLATE LOCALIZED PRIMARY KEY) WITHOUT ROWID;"
	    "INSERT INTO keyed VALUES ('a'), ('b'), ('c');"
	    "CREATE TABLE door(a); CREATE TRIGGER pass AFTER INSERT ON door BEGIN\n"
	    "INSERT INTO people VALUES (new.a); END");
	for (int changed_schema = 0; changed_schema < 2; changed_schema++) {
		EXPECT_STREQ("A a", ROWS("people", .where = "a = 'a'"));
		EXPECT_STREQ("b Zebra", ROWS("v", .where = "a IN ('B', 'zebra')", .sort = "a"));
		EXPECT_STREQ("7", ROWS("people", "count(*)"));
		EXPECT_EQ(-EIO, QUERY("keyed", .where = "a = 'a'"));
		EXPECT_EQ(-EIO, QUERY("people", .verb = INSERT));
		EXPECT_EQ(-EIO, QUERY("door", .verb = INSERT));
		EXPECT_EQ(0, QUERY("t/1", .verb = UPDATE));
		sql("CREATE TABLE IF NOT EXISTS another(a)");
	}
}

CASE(an_index_in_the_hosts_order_is_written_until_another_program_disorders_it)
{
	serve("");
	ASSERT_EQ(0, sqlite3_create_collation(owner, "LOCALIZED", SQLITE_UTF8, NULL,
					      compare_backwards));
	sql("CREATE TABLE t(a COLLATE LOCALIZED UNIQUE); INSERT INTO t VALUES ('NEW')");
	EXPECT_EQ(-EEXIST, QUERY(.verb = INSERT));
	EXPECT_EQ(0, QUERY(.where = "a = 'New'", .verb = UPDATE));
	EXPECT_STREQ("new", ROWS());
	sql("INSERT INTO t VALUES ('a'), ('z')");
	EXPECT_EQ(-EIO, QUERY(.where = "a = 'z'", .verb = DELETE));
}

CASE(a_uri_or_extras_give_the_limit_offset_and_sort_order)
{
	serve(NAMES "CREATE VIEW v AS SELECT * FROM t WHERE id > 1");
	EXPECT_STREQ("1 2", ROWS("t?limit=2", "id"));
	EXPECT_STREQ("", ROWS("t?limit=0", "id"));
	EXPECT_STREQ("4 3", ROWS("t?limit=3,2", "id", .sort = "id DESC"));
	EXPECT_STREQ("3 4", ROWS("v?offset=1&limit=2", "id", "hex(a) <> ''", "id"));
	EXPECT_STREQ("6 7", ROWS(.column = "id", .extras = { { EXTRA("offset"), "5" } }));
	EXPECT_STREQ("2", ROWS("t?limit=1", "id", .extras = { { EXTRA("offset"), "1" } }));
	EXPECT_STREQ("3", ROWS(.column = "id", .extras = { { EXTRA("sql-limit"), "1 OFFSET 2" } }));
	EXPECT_STREQ("7", ROWS(.column = "id", .extras = { { EXTRA("sql-sort-order"), "id DESC" },
							    { EXTRA("limit"), "1" } }));
	EXPECT_STREQ("A Zebra", ROWS("t?limit=2", "a", .extras = { { EXTRA("sort-columns"), "a" } }));
	EXPECT_STREQ("Zebra ecru", ROWS("t?limit=2,2", "a", .extras = {
		{ EXTRA("sort-columns"), "a" }, { EXTRA("sort-collation"), "0" },
		{ EXTRA("sort-direction"), "1" } }));
	EXPECT_STREQ("1", ROWS("t?limit=1&other=x", "id", .sort = "id",
			       .extras = { { EXTRA("sort-columns"), "a" }, { "other", "x" } }));
}

CASE(a_limit_or_extra_that_cannot_be_honoured_is_refused)
{
	static const struct ask asks[] = {
		{ "t?limit=" }, { "t?limit=-1" }, { "t?limit=1.5" }, { "t?limit=1;" }, { "t?offset=x" },
		{ "t?limit=99999999999999999999" }, { "t?limit=1", .sort = "id LIMIT 2" },
		{ "t?limit=1", .extras = { { EXTRA("limit"), "2" } } },
		{ .extras = { { EXTRA("sql-limit"), "(SELECT 1)" } } },
		{ .extras = { { EXTRA("sort-direction"), "2" } } },
		{ .extras = { { EXTRA("sort-columns"), "a; --" } } },
		{ .extras = { { EXTRA("sql-selection"), "id = 1" } } },
		{ .sort = "a", .extras = { { EXTRA("sql-sort-order"), "id" } } },
	};

	serve(NAMES);
	for (size_t i = 0; i < ARRAY_SIZE(asks); i++) {
		EXPECT_EQ(-EINVAL, run(asks[i]))
			TH_LOG("case %zu: %s", i, answer);
	}
}

TEST_HARNESS_MAIN
