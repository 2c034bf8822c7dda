// SPDX-License-Identifier: GPL-2.0-only
/*
 * No query ends provlink-sqlite or outlasts its time limit. The last case is a fuzzer for
 * deep and long SQL, which runs for $FUZZ_SECONDS with $SEED.
 */
#include <pthread.h>

#include "sqlite/base/functions.h"
#include "sqlite_grammar.h"

#define TIME_LIMIT_MS	200
/* This is processor time, which the load on the machine hardly changes. */
#define OVERRUN_MAX_MS	4000
#define SQL_MAX		(1 << 20)

#define TIMES(text, count)	"replace(hex(zeroblob(" #count ")), '00', '" text "')"

static const char schema[] =
	"CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT UNIQUE, b, c);"
	"INSERT INTO t VALUES (1, 'a', '[1]', 2), (2, 'b', '$', x'00');"
	"CREATE VIEW v AS SELECT * FROM t WHERE id < 2;"
	"CREATE VIRTUAL TABLE f3 USING fts3(id, a, b, c);"
	"CREATE VIRTUAL TABLE f4 USING fts4(id, a, b, c);"
	"CREATE VIRTUAL TABLE f5 USING fts5(id, a, b, c);"
	"INSERT INTO f5 VALUES (1, " TIMES("a ", 50) ", 'b', 'c');"
	"INSERT INTO f4 SELECT * FROM f5; INSERT INTO f3 SELECT * FROM f5;";

struct job {
	struct ask ask;
	int err;
	long used_ms;
};

static void *run_job(void *data)
{
	struct job *job = data;
	struct timespec used;

	job->err = run(job->ask);
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	job->used_ms = used.tv_sec * 1000 + used.tv_nsec / 1000000;
	return NULL;
}

/* Runs the query in a thread such as the host's. Returns whether it ended in time. */
static bool ends_in_time(struct ask ask)
{
	struct job job = { ask };
	pthread_t thread;

	MUST(!pthread_create(&thread, NULL, run_job, &job) && !pthread_join(thread, NULL));
	if (job.used_ms > OVERRUN_MAX_MS || getenv("VERBOSE"))
		printf("# %ld ms on %s: <%.99s> <%.99s> <%.99s>: %.99s\n", job.used_ms, ask.path ?: "t",
		       ask.column ?: "", ask.where ?: "", ask.sort ?: "", answer);
	return job.used_ms <= OVERRUN_MAX_MS;
}

static void serve_with_short_limit(void)
{
	serve(schema);
	MUST(!QUERY());
	settings.time_limit_ms = TIME_LIMIT_MS;
}

/* This is SQL with two parts that repeat equally often. */
struct shape {
	const char *start, *opener, *middle, *closer, *end;
};

static char *build(const struct shape *shape, size_t count)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	fputs(shape->start, out);
	for (size_t i = 0; i < count; i++)
		fputs(shape->opener, out);
	fputs(shape->middle ?: "", out);
	for (size_t i = 0; shape->closer && i < count; i++)
		fputs(shape->closer, out);
	fputs(shape->end ?: "", out);
	fclose(out);
	return text;
}

static size_t most_repeats(const struct shape *shape)
{
	return (SQL_MAX - 999) / (strlen(shape->opener) + strlen(shape->closer ?: ""));
}

static const struct shape sql_shapes[] = {
	{ "a", " COLLATE rtrim" },
	{ "a", " ISNULL" },
	{ "a", "||a" },
	{ "a", " LIKE a" },
	{ "a=1", " OR a=1" },
	{ "a=1", " AND a=lower(1)" },
	{ "", "(", "a", ")" },
	{ "", "- ", "a" },
	{ "", "NOT ", "a" },
	{ "", "trim(a,", "a", ")" },
	{ "", "json_set(b,", "a", ",1)" },
	{ "", "snippet(a,1,1,1,1,", "a", ")" },
	{ "", "CASE WHEN ", "a", " THEN 1 END" },
	{ "", "(a AND ", "a", ")" },
	{ "", "(SELECT ", "a", ")" },
	{ "a IN (1", ",1", ")" },
	{ "a IN (a", ",a", ")" },
	{ "a IN (VALUES (1)", ",(a)", ")" },
	{ "(SELECT 1 FROM ", "(", "(SELECT 1)", ")", ")" },
	{ "(WITH x AS (SELECT 1) SELECT 1 FROM ", "(x JOIN ", "x", ")", ")" },
	{ "(WITH x AS (SELECT 1) SELECT 1 FROM ", "(x,", "x", ")", ")" },
	{ "(WITH x AS (SELECT 1) SELECT 1 FROM x", ",(x,x)", ")" },
	{ "(WITH x AS (SELECT 1) SELECT 1", "+(1 IN x)", ")" },
	{ "(SELECT a", " FROM (SELECT a+a+a+a AS a", " FROM (SELECT random() AS a)", ")", ")" },
	{ "(SELECT count(*) OVER w WINDOW w AS ()", ",w AS (w)", ")" },
	{ "(SELECT 1 WHERE 1 IN (a", ",count(*) OVER ()", "))" },
	{ "(SELECT 1 IN (x", ",length(x)", ") FROM (SELECT hex(randomblob(9999999)) AS x LIMIT 1 OFFSET 0))" },
	{ "(SELECT 1 IN (x", ",x=y", ") FROM (SELECT hex(zeroblob(9999999)) x, hex(zeroblob(9999999)) y LIMIT 1 OFFSET 0))" },
};

/* Each is the argument of one of the queries below. */
static const struct shape value_shapes[] = {
	{ "a", " NOT b" }, { "a", " OR a" }, { "a", " a" }, { "a", " AND a*" }, { "a", " NEAR a" },
	{ "a", "+a" }, { "\"a", " a", "\"" }, { "NEAR(a", " a", ")" }, { "", "(", "a", ")" },
	{ "", "a:(", "a", ")" }, { "", "[", "1", "]" }, { "", "{\"a\":", "1", "}" }, { "$", ".a" },
	{ "$", "[0]" }, { "", "%a" }, { "", "*[a]" }, { "%", "a", "b" }, { "", "%.2000000000c" },
};

static const struct ask value_uses[] = {
	{ "f3", "offsets(f3)", "f3 MATCH ?" }, { "f4", "snippet(f4), matchinfo(f4)", "a MATCH ?" },
	{ "f5", "rank, highlight(f5, 1, 1, 1)", "f5 MATCH ?" }, { "f5/1", "a", "f5 = ?" },
	{ "f5", "snippet(f5, 1, 1, 1, 1, 9)", "a MATCH ?" },
	{ "f5", "rank", "a MATCH ? AND rank = 'snippet(1, 1, 1, 1, 9)'" },
	{ "t", .where = "json(?)" }, { "t", .where = "json_set('{}', ?, 1)" },
	{ "v", .where = "json_insert('[]', ?, a)" }, { "t", .where = "b -> ?" },
	{ "t", .where = TIMES("a", 999999) " LIKE ?" }, { "v", .where = "?1 GLOB ?1" },
	{ "t", .where = "printf(?)" }, { "t", .where = "trim(?1, ?1) || instr(?1, ?1)" },
};

static bool sql_ends_in_time(const char *path, int clause, const char *text)
{
	return ends_in_time((struct ask){ path, clause == 0 ? text : NULL, clause == 1 ? text : NULL,
					  clause == 2 ? text : NULL });
}

static bool value_ends_in_time(struct ask use, const struct shape *shape, size_t count)
{
	char *text = build(shape, count);
	bool ended;

	use.argument = text;
	ended = ends_in_time(use);
	if (!ended)
		printf("# with %zu times <%s>\n", count, shape->opener);
	free(text);
	return ended;
}

CASE(the_longest_sql_of_each_shape_ends_in_time)
{
	serve_with_short_limit();
	for (size_t i = 0; i < ARRAY_SIZE(sql_shapes); i++) {
		char *text = build(&sql_shapes[i], most_repeats(&sql_shapes[i]));

		EXPECT_TRUE(sql_ends_in_time(i % 2 ? "v" : "t", 1, text));
		free(text);
	}
}

/* With no time limit to stop it, only the other limits keep the stack from overflowing. */
CASE(no_value_overflows_the_stack)
{
	serve(schema);
	EXPECT_TRUE(ends_in_time((struct ask){
		"f5", .where = "f5 MATCH 'a' || " TIMES(" NOT b", 300000) }));
	EXPECT_NE(NULL, strstr(answer, "too "));
	EXPECT_TRUE(ends_in_time((struct ask){
		.column = "json_set('{}', '$' || " TIMES(".a", 2000000) ", 1)" }));
	EXPECT_STREQ("JSON path too deep", answer);
	EXPECT_TRUE(ends_in_time((struct ask){
		"t/1", TIMES("a", 24000) " LIKE " TIMES("%a", 24000) }));
	EXPECT_STREQ("1", answer);
}

/* An array's header is 0xEB and its size in four bytes. A SQLite before 3.45 sees no JSON here. */
CASE(no_binary_json_overflows_the_stack)
{
	static const char *const uses[] = { "json(x)", "json_pretty(x, '')", "x ->> '$[0]'" };

	serve(schema);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(uses); i++) {
		int depth = i % 2 ? 100000 : 2000000;

		EXPECT_TRUE(ends_in_time((struct ask){ "t/1", shared_printf(
			"(WITH c(n) AS (VALUES (%d) UNION ALL SELECT n - 5 FROM c WHERE n)\n"
			"SELECT length(%s) FROM (SELECT unhex(group_concat(printf('EB%%08X', n), '')) AS x FROM c))",
			5 * depth, uses[i / 2]) }));
	}
}

CASE(no_function_outlasts_the_time_limit)
{
	static const char *const calls[] = {
		"unhex(" TIMES("-", 9999999) ", " TIMES("x", 99999) " || '-')",
		"trim(" TIMES("-", 999999) ", " TIMES("x", 4000) " || '-')",
		"\"rtrim\"\n(" TIMES("-", 999999) ", " TIMES("x", 4000) " || '-')",
		TIMES("a", 999999) " LIKE '%' || " TIMES("a", 4000) " || 'b'",
		TIMES("a", 999999) " NOT LIKE '%' || " TIMES("!a", 4000) " || 'b' ESCAPE '!'",
		"glob('*' || " TIMES("[a]", 1000) " || 'b', " TIMES("a", 999999) ")",
		"printf(" TIMES("%.2000000000c", 99) ")",
		"format('%.*c%.*c%.*c', 2e9, 1, 2e9, 1, -2e9, 1)",
	};

	serve_with_short_limit();
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		EXPECT_TRUE(sql_ends_in_time("t", i % 3, calls[i]));
	for (size_t nr_terms = 100; nr_terms < 20000; nr_terms *= 2)
		for (size_t i = 0; !strncmp(value_uses[i].path, "f", 1); i++)
			EXPECT_TRUE(value_ends_in_time(value_uses[i], &value_shapes[2], nr_terms));
}

/* A function that fails this has come with a new SQLite. Review it, and list it or name it here. */
CASE(every_function_of_this_sqlite_is_allowed_or_known_to_be_unsafe)
{
	static const char *const unsafe[] = {
		"load_extension", "fts3_tokenizer", "fts5", "optimize", "rtreecheck", "sqlite_log",
		"geopoly_debug", "changes", "total_changes", "last_insert_rowid", "sqlite_offset",
		"json_patch", "jsonb_patch", "geopoly_overlap", "geopoly_within",
	};
	sqlite3_stmt *stmt;

	serve(schema);
	ASSERT_EQ(0, sqlite3_prepare_v2(owner, "SELECT name FROM pragma_function_list", -1, &stmt,
					NULL));
	while (sqlite3_step(stmt) == SQLITE_ROW) {
		const char *name = (const char *)sqlite3_column_text(stmt, 0);
		bool is_unsafe = false;

		for (size_t i = 0; i < ARRAY_SIZE(unsafe); i++)
			is_unsafe |= !strcmp(name, unsafe[i]);
		EXPECT_NE(is_unsafe, !!function_find(name, strlen(name)))
			TH_LOG("%s", name);
	}
	sqlite3_finalize(stmt);
}

/* Small and large counts are equally likely, so some pass each limit and some just fit. */
static size_t random_count(size_t most)
{
	return 1 + below(1 + (most >> below(18)));
}

static bool random_sql_ends_in_time(void)
{
	static const char *const paths[] = { "t", "t/1", "v", "v", "f4", "f5/1" };
	struct grammar grammar = { .table = "(SELECT 1 id, 2 a, 3 b, 4 c)", .may_fail = true };
	char *text = expand(&grammar, "$e");
	bool ended;

	/* Each round wraps what there is in one more shape. */
	for (int round = below(4); round >= 0 && strlen(text) < SQL_MAX / 2; round--) {
		struct shape shape = PICK(sql_shapes);
		char *inner = text, *outer;

		if (shape.closer && !strcmp(shape.middle, "a"))
			shape.middle = inner;
		outer = build(&shape, random_count(most_repeats(&shape)));
		MUST(asprintf(&text, shape.middle == inner ? "%s" : "%s OR (%s)", outer, inner) > 0);
		free(outer);
		free(inner);
	}
	ended = sql_ends_in_time(PICK(paths), below(3), text);
	free(text);
	return ended;
}

CASE(no_deep_or_long_query_ends_the_host_or_outlasts_its_limits)
{
	uint64_t end = clock_ns() + strtoull(getenv("FUZZ_SECONDS") ?: "8", NULL, 10) * 1000000000;
	unsigned int count = 0;

	seed();
	serve_with_short_limit();
	settings.memory_limit = 64 << 20;
	for (; clock_ns() < end || count < 100; count++) {
		ASSERT_TRUE(below(2) ? random_sql_ends_in_time() :
				       value_ends_in_time(PICK(value_uses), &PICK(value_shapes),
							  random_count(1 << 19)));
	}
	printf("# %u queries\n", count);
	settings.time_limit_ms = TIMEOUT * 1000;
	EXPECT_STREQ("1", ROWS("v", "count(*)"));
}

TEST_HARNESS_MAIN
