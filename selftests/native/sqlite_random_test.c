// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two properties of provlink-sqlite, over random schemas and queries: its answers are
 * SQLite's, and they do not depend on hidden rows. $SEED and $ROUNDS vary the run.
 */
#include "sqlite_grammar.h"

#define SHOWN_ROWS	12
#define QUERIES		150

/* Each view shows the rows whose ids are in "shown", which are those up to SHOWN_ROWS. */
static const char *const views[] = {
	"SELECT id, a, b, c FROM t WHERE visible",
	"SELECT t.id AS id, a, b, c FROM t JOIN shown ON shown.n = t.id",
	"SELECT id, a, b, c FROM t WHERE EXISTS (SELECT 1 FROM shown WHERE n = id)",
	"SELECT id, a, b, c FROM t ORDER BY NOT visible, id LIMIT 12",
	"SELECT id, a, b, c FROM t GROUP BY id HAVING max(visible)",
	"SELECT id, a, b, c FROM t WHERE visible AND id < 5 UNION ALL\n"
	"SELECT id, a, b, c FROM t WHERE id IN shown AND id >= 5",
	"SELECT id, a, lower(b) AS b, abs(c) AS c FROM t WHERE id IN (SELECT n FROM shown WHERE n = id)",
};

static void sqlf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = sqlite3_vmprintf(format, args);
	va_end(args);
	sql(text);
	sqlite3_free(text);
}

static void add_rows(int first, int count)
{
	for (int id = first; id < first + count; id++)
		sqlf("INSERT INTO t VALUES (%d, %s, %s, %s, %d)", id, PICK(values), PICK(values),
		     PICK(values), id <= SHOWN_ROWS);
}

static void make_random_schema(const char *view)
{
	static const char *const types[] = {
		"", "TEXT", "TEXT COLLATE NOCASE", "INTEGER", "REAL", "BLOB", "NUMERIC",
	};
	static const char *const indexes[] = { "a", "b", "c, a", "a, b, c", "lower(a)", "visible, b" };

	sqlf("BEGIN; DROP VIEW IF EXISTS v; DROP TABLE IF EXISTS t; DROP TABLE IF EXISTS shown;\n"
	     "CREATE TABLE t(id INTEGER PRIMARY KEY, a %s, b %s, c %s, visible);\n"
	     "CREATE INDEX i ON t(%s); CREATE INDEX j ON t(%s); CREATE VIEW v AS %s",
	     PICK(types), PICK(types), PICK(types), PICK(indexes), PICK(indexes), view);
	add_rows(1, SHOWN_ROWS);
	sql("CREATE TABLE shown AS SELECT id AS n FROM t; COMMIT");
}

static bool report_difference(struct ask ask, const char *expected)
{
	if (!strcmp(expected, answer))
		return false;
	printf("# %s: SELECT %s WHERE %s ORDER BY %s\n# expected: %s\n# got: %s\n", ask.path,
	       ask.column, ask.where, ask.sort, expected, answer);
	run_directly((struct ask){ .path = "sqlite_schema", .column = "sql" });
	printf("# %s\n", answer);
	return true;
}

/* SQLite's own errors on a view can come from hidden rows, so those queries cannot fail. */
static int count_differences_from_sqlite(const char *encoding)
{
	static const char *const paths[] = { "t", "t", "t/3", "v", "v", "v" };
	int nr_differences = 0, nr_with_rows = 0, nr_failed = 0;

	seed();
	with_names = true;
	serve(shared_printf("PRAGMA encoding = '%s'", encoding));
	for (int round = 0; round < rounds(ARRAY_SIZE(views)) && !nr_differences; round++) {
		make_random_schema(views[round % ARRAY_SIZE(views)]);
		add_rows(SHOWN_ROWS + 1, 6);
		for (int i = 0; i < QUERIES; i++) {
			const char *path = PICK(paths);
			struct ask ask = random_ask(path, *path == 't' && below(2));
			char *expected;

			if (strstr(ask.where, "2e7") || strstr(ask.column, "2e7") ||
			    strstr(ask.sort, "2e7")) {
				free_ask(ask);
				continue;
			}
			nr_failed += !run_directly(ask);
			nr_with_rows += !!strchr(answer, '\n');
			expected = strdup(answer);
			run(ask);
			nr_differences += report_difference(ask, expected);
			free(expected);
			free_ask(ask);
		}
	}
	MUST(nr_differences || (nr_with_rows > QUERIES && nr_failed > 10));
	return nr_differences;
}

CASE(rows_names_and_errors_are_sqlites_in_utf8)
{
	EXPECT_EQ(0, count_differences_from_sqlite("UTF-8"));
}

CASE(rows_names_and_errors_are_sqlites_in_utf16)
{
	EXPECT_EQ(0, count_differences_from_sqlite("UTF-16be"));
}

/* Asks the same before and after @add_hidden_rows has run. Returns how many answers changed. */
static int count_changed_answers(struct ask *asks, void (*add_hidden_rows)(void))
{
	int nr_changed = 0, nr_failed = 0;
	char *expected[QUERIES];

	for (int i = 0; i < QUERIES; i++) {
		nr_failed += !!run(asks[i]);
		expected[i] = strdup(answer);
	}
	add_hidden_rows();
	for (int i = 0; i < QUERIES; i++) {
		run(asks[i]);
		nr_changed += report_difference(asks[i], expected[i]);
		free(expected[i]);
		free_ask(asks[i]);
	}
	MUST(nr_failed && nr_failed < QUERIES * 9 / 10);
	return nr_changed;
}

/* The rows that are shown make no function fail. These make each one fail. */
static void add_troublesome_rows(void)
{
	add_rows(SHOWN_ROWS + 1, 30);
	sql("INSERT INTO t VALUES (99, -9223372036854775807 - 1, '{', -9223372036854775807 - 1, 0)");
}

CASE(no_answer_depends_on_a_row_that_a_view_or_a_row_id_hides)
{
	struct ask asks[QUERIES];

	seed();
	serve("");
	settings.memory_limit = 8 << 20;
	for (int round = 0; round < rounds(2 * ARRAY_SIZE(views)); round++) {
		const char *view = views[round % ARRAY_SIZE(views)];

		make_random_schema(view);
		if (round % 2)
			sql("UPDATE t SET a = 1, b = NULL, c = 0");
		for (int i = 0; i < QUERIES; i++)
			asks[i] = random_ask(below(8) ? "v" : "t/3", true);
		ASSERT_EQ(0, count_changed_answers(asks, add_troublesome_rows));
	}
}

static void add_hidden_documents(void)
{
	for (int id = SHOWN_ROWS + 1; id < 50; id++)
		sqlf("INSERT INTO t(rowid, id, a, b, c) VALUES (%d, %d, %s, 'a secret', %s)", id, id,
		     PICK(values), PICK(values));
}

CASE(no_answer_depends_on_a_hidden_row_of_a_full_text_table)
{
	static const char *const searches[] = {
		"b MATCH 'a'", "b MATCH 'sec' || '*'", "b MATCH '\"'", "b MATCH 'a' AND c MATCH 'a'",
		"(b MATCH 'secret' AND json(b) OR c MATCH 'a')", "NOT b MATCH 'a'", "t MATCH 'a'",
	};
	static const char *const statistics[] = {
		"matchinfo(t)", "matchinfo(t, 'pcl')", "bm25(t)", "\"rank\"", "t.'rank'", "offsets(t)",
	};
	struct ask asks[QUERIES];

	seed();
	serve("CREATE TABLE shown(n); INSERT INTO shown VALUES (1), (3);\n"
	      "CREATE VIEW v AS SELECT id, a, b, c, t FROM t JOIN shown ON n = t.rowid");
	settings.memory_limit = 8 << 20;
	for (int round = 0; round < rounds(4); round++) {
		sqlf("DROP TABLE IF EXISTS t; CREATE VIRTUAL TABLE t USING fts%d(id, a, b, c);\n"
		     "INSERT INTO t(rowid, id, a, b, c) VALUES (1, 1, 1, NULL, 0), (3, 3, 1, 'a', 0)",
		     4 + round % 2);
		for (int i = 0; i < QUERIES; i++) {
			char *where;

			asks[i] = random_ask(below(2) ? "v" : "t/3", below(2));
			MUST(asprintf(&where, "%s AND (%s)", PICK(searches), asks[i].where) > 0);
			free((char *)asks[i].where);
			asks[i].where = where;
			if (!below(4) || !strcmp(asks[i].column, "*")) {
				free((char *)asks[i].column);
				asks[i].column = strdup(PICK(statistics));
			}
		}
		ASSERT_EQ(0, count_changed_answers(asks, add_hidden_documents));
	}
}

TEST_HARNESS_MAIN
