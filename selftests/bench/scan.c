// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading every cell of a table, through provlink-sqlite and with SQLite itself.
 * BENCH_DATABASE names the database that scan.sql makes.
 */
#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/host.h"

#define AUTHORITY	"bench.scan"
#define SAMPLES		3

/* The columns are an integer, a text and a real. */
struct totals {
	int64_t rows;
	int64_t ids;
	int64_t name_bytes;
	double scores;
};

typedef struct totals (*scan_fn)(void *source);

static const char *database;

static inline void add_row(struct totals *totals, int64_t id, const char *name, size_t length,
			   double score)
{
	totals->rows++;
	totals->ids += id;
	totals->name_bytes += length + name[length - 1];
	totals->scores += score;
}

static sqlite3_stmt *prepare(sqlite3 *db, const char *sql)
{
	sqlite3_stmt *statement;

	if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL))
		die("%s: %s", database, sqlite3_errmsg(db));
	return statement;
}

static struct totals scan_directly(void *db)
{
	sqlite3_stmt *select = prepare(db, "SELECT * FROM items");
	struct totals totals = {};

	while (sqlite3_step(select) == SQLITE_ROW) {
		const char *name = (const char *)sqlite3_column_text(select, 1);

		add_row(&totals, sqlite3_column_int64(select, 0), name,
			sqlite3_column_bytes(select, 1), sqlite3_column_double(select, 2));
	}
	sqlite3_finalize(select);
	return totals;
}

static struct totals scan_provider(void *resolver)
{
	struct provlink_cursor *cursor;
	struct totals totals = {};

	TRY(provlink_query(resolver, "content://" AUTHORITY "/items", NULL, &cursor));
	while (TRY(provlink_cursor_next(cursor))) {
		const struct provlink_value *row = provlink_cursor_row(cursor);

		add_row(&totals, row[0].integer, row[1].data, row[1].length, row[2].real);
	}
	provlink_cursor_close(cursor);
	return totals;
}

static struct totals stored_totals(sqlite3 *db)
{
	sqlite3_stmt *select = prepare(db, "SELECT * FROM totals");
	struct totals totals;

	if (sqlite3_step(select) != SQLITE_ROW)
		die("%s has no totals", database);
	totals = (struct totals){
		sqlite3_column_int64(select, 0), sqlite3_column_int64(select, 1),
		sqlite3_column_int64(select, 2), sqlite3_column_double(select, 3),
	};
	sqlite3_finalize(select);
	return totals;
}

static void measure_scan(const char *subject, scan_fn scan, void *source, struct totals right)
{
	double samples[SAMPLES];

	for (int i = 0; i < SAMPLES; i++) {
		uint64_t begin = span_begin();
		struct totals got = scan(source);

		samples[i] = span_end(begin);
		if (got.rows != right.rows || got.ids != right.ids ||
		    got.name_bytes != right.name_bytes || got.scores != right.scores)
			die("%s read the wrong rows", subject);
	}
	report_time(subject, median(samples, SAMPLES), "scan-%lld", (long long)right.rows);
}

static void run_host(void *unused)
{
	ready();
	SYS(execlp("provlink-sqlite", "provlink-sqlite", "--authority", AUTHORITY, database, NULL));
}

static void await_host(struct provlink *link)
{
	const uint64_t deadline = now() + 60 * NSEC_PER_SEC;
	struct provlink_connection *connection;

	while (provlink_acquire(link, AUTHORITY, PROVLINK_UNSTABLE, &connection)) {
		if (now() > deadline)
			die("provlink-sqlite does not publish");
		usleep(10000);
	}
}

static void measure_provider(void *right)
{
	pid_t host = spawn(run_host, NULL);
	struct provlink *link = open_link();
	struct provlink_resolver *resolver;

	await_host(link);
	TRY(provlink_resolver_new(link, PROVLINK_STABLE, &resolver));
	measure_scan("provlink", scan_provider, resolver, *(struct totals *)right);
	provlink_resolver_free(resolver);
	provlink_close(link);
	stop(host);
}

int main(void)
{
	struct totals right;
	sqlite3 *db;

	database = getenv("BENCH_DATABASE");
	if (!database)
		die("BENCH_DATABASE is not set");
	/* A program with one thread has no need of SQLite's locks. */
	if (sqlite3_open_v2(database, &db, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, NULL))
		die("%s: %s", database, sqlite3_errmsg(db));
	right = stored_totals(db);
	if (wanted("in-process"))
		measure_scan("in-process", scan_directly, db, right);
	sqlite3_close(db);

	if (wanted("provlink"))
		isolate(measure_provider, &right);
	return exit_status();
}
