// SPDX-License-Identifier: GPL-2.0-only
/*
 * How provlink-sqlite follows its file through every way of restoring a backup. The test
 * stands in for the host's calls, and runs the real cp, mv, rsync and sqlite3.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/wait.h>

#include "sqlite/base/settings.h"
#include "sqlite/db/pool.h"
#include "sqlite/file/served.h"
#include "sqlite/verbs/watcher.h"
#include "kselftest_harness.h"
#include "support.h"

#define TIMEOUT		300
#define SERVED		"link/d/served.db"
#define INSERT		"INSERT INTO t VALUES ('old', randomblob(9000))"
#define NEW_ROWS	"new 60"
#define SUMMARY		"SELECT group_concat(DISTINCT tag) || ' ' || count(*) FROM t"

static char answer[SESSION_MESSAGE_MAX];
static char scene[256];
static bool watching;

static PRINTF_LIKE(1) void shell(const char *format, ...)
{
	char command[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	/* NOLINTNEXTLINE(cert-env33-c): the test is about these very commands. */
	if (system(command))
		give_up("%s: failed: %s", scene, command);
}

static void make(const char *path, const char *mode, const char *tag, int rows)
{
	char *sql = sqlite3_mprintf("PRAGMA synchronous = OFF; PRAGMA journal_mode = %s;\n"
				    "CREATE TABLE t(tag, pad); CREATE INDEX i ON t(pad);\n"
				    "WITH c(n) AS (VALUES (1) UNION SELECT n + 1 FROM c LIMIT %d)\n"
				    "INSERT INTO t SELECT %Q, randomblob(900) FROM c", mode, rows, tag);
	sqlite3 *db;

	MUST(!sqlite3_open(path, &db) && !sqlite3_exec(db, sql, NULL, NULL, NULL));
	sqlite3_close(db);
	sqlite3_free(sql);
	sqlite3_shutdown();
}

/* Serves 20 old rows. A backup of 60 new rows is in new.db. */
static void start(const char *old_mode, const char *new_mode, bool with_watcher)
{
	char directory[] = "sceneXXXXXX";

	MUST(mkdtemp(directory) && !chdir(directory));
	MUST(!mkdir("a", 0755) && !mkdir("a/d", 0755) && !symlink("a", "link"));
	make(SERVED, old_mode, "old", 20);
	make("new.db", new_mode, "new", 60);
	settings.file = SERVED;
	settings.time_limit_ms = TIMEOUT * 1000;
	MUST(pool_setup());
	watching = with_watcher;
	MUST(!watching || !watcher_start(NULL));
}

static void stop(void)
{
	if (watching)
		watcher_stop();
	pool_end();
}

/* Runs @body in a process of its own, since SQLite can be set up only once in each. */
#define IN_CHILD(body) do {							\
	pid_t child_ = fork();							\
	int status_;								\
										\
	if (!child_) {								\
		body;								\
		_exit(0);							\
	}									\
	MUST(waitpid(child_, &status_, 0) == child_);				\
	EXPECT_EQ(0, status_) TH_LOG("%s", scene);				\
} while (0)

static int keep_answer(void *data, int count, char **cells, char **names)
{
	snprintf(data, sizeof(answer), "%s", cells[0] ?: "NULL");
	return 0;
}

/* One call of the host. It leaves the result, or the error's message, in @result. */
static int call_into(char *result, const char *sql)
{
	struct session *session = pool_get(NULL);
	bool writing = strncmp(sql, "SELECT", strlen("SELECT"));
	int rc, err = pool_begin(session, writing);

	rc = err ? SQLITE_OK : sqlite3_exec(session->db, sql, keep_answer, result, NULL);
	if (rc)
		err = session_fail_sql(session, session->db, rc);
	if (!err && writing)
		err = session_commit(session);
	if (err)
		strcpy(result, session->message);
	pool_put(session);
	return err;
}

static void call(const char *sql)
{
	if (call_into(answer, sql))
		give_up("%s: %s: %s", scene, sql, answer);
}

static void expect_served(const char *rows)
{
	call(SUMMARY);
	if (strcmp(answer, rows))
		give_up("%s: served '%s', not '%s'", scene, answer, rows);
}

static void expect_file(const char *path, const char *rows)
{
	shell("got=$(sqlite3 -cmd '.timeout 60000' %s 'PRAGMA integrity_check' \"%s\" | xargs);\n"
	      "[ \"$got\" = 'ok %s' ] || { echo \"$got\" >&2; false; }", path, SUMMARY, rows);
}

struct cursor {
	struct session *session;
	sqlite3_stmt *stmt;
};

static struct cursor open_cursor(void)
{
	struct cursor cursor = { .session = pool_get(NULL) };

	MUST(!pool_begin(cursor.session, false));
	MUST(!sqlite3_prepare_v2(cursor.session->db, "SELECT tag FROM t", -1, &cursor.stmt, NULL));
	MUST(sqlite3_step(cursor.stmt) == SQLITE_ROW);
	budget_leave();
	return cursor;
}

/* Returns whether the cursor gave all of its rows. It may fail, but never shows others. */
static bool finish_cursor(struct cursor cursor)
{
	int rc, rows = 1;

	budget_enter(&cursor.session->budget, NULL);
	for (; (rc = sqlite3_step(cursor.stmt)) == SQLITE_ROW; rows++)
		if (strcmp((const char *)sqlite3_column_text(cursor.stmt, 0), "old"))
			give_up("%s: the cursor shows a row of the new file", scene);
	if (rc == SQLITE_DONE ? rows != 20 : rc != SQLITE_IOERR_VNODE)
		give_up("%s: the cursor ended with code %d after %d rows", scene, rc, rows);
	sqlite3_finalize(cursor.stmt);
	pool_put(cursor.session);
	return rc == SQLITE_DONE;
}

static const struct restore {
	const char *command;
	bool in_place;
	const char *old_file;	/* where the old database is afterwards, if it is kept */
} restores[] = {
	{ "mv new.db " SERVED },
	{ "rsync -I new.db " SERVED },
	{ "rm " SERVED " && cp new.db " SERVED },
	{ "rm -f " SERVED "* && cp new.db " SERVED },
	{ "mv " SERVED " old.db && mv new.db " SERVED, .old_file = "old.db" },
	{ "ln -sf ../../new.db " SERVED },
	{ "mkdir -p b/d && mv new.db b/d/served.db && ln -sfn b link",
	  .old_file = "a/d/served.db" },
	{ "mkdir d && mv new.db d/served.db && mv a/d gone && mv d a/",
	  .old_file = "gone/served.db" },
	{ "rm -rf a && mkdir -p a/d && mv new.db " SERVED },
	{ "cp new.db " SERVED, true },
	{ "cp -p new.db " SERVED, true },
	{ "rsync -I --inplace new.db " SERVED, true },
	{ "rm -f " SERVED "-* && cp new.db " SERVED, true },
};

enum host_state {
	AFTER_WRITE,
	AFTER_OTHERS_WRITE,	/* whose log stays, since the host has it open */
	WITH_CURSOR,		/* which keeps a later write in the log */
	ABOUT_TO_STOP,
	NR_STATES,
};

static void restore_in_state(const struct restore *restore, const char *old_mode,
			     const char *new_mode, enum host_state state)
{
	bool has_log = !strcmp(old_mode, "wal");
	struct cursor cursor = {};

	/* Without the watcher, nothing is noticed until the host next touches the file. */
	start(old_mode, new_mode, false);
	expect_served("old 20");
	if (state == WITH_CURSOR)
		cursor = open_cursor();
	if (state == AFTER_OTHERS_WRITE || state == ABOUT_TO_STOP) {
		shell("sqlite3 " SERVED " \"" INSERT "\"");
		served_poll();
	} else if (!cursor.session || has_log) {
		call(INSERT);
	}

	shell("%s", restore->command);
	if (cursor.session) {
		served_poll();
		MUST(finish_cursor(cursor) || restore->in_place);
	}
	if (state != ABOUT_TO_STOP) {
		expect_served(NEW_ROWS);
		call("INSERT INTO t VALUES ('new', 1)");
	}
	stop();
	expect_file(SERVED, state == ABOUT_TO_STOP ? NEW_ROWS : "new 61");
	if (restore->old_file)
		expect_file(restore->old_file, cursor.session && !has_log ? "old 20" : "old 21");
}

FIXTURE(file) {};
FIXTURE_SETUP(file) {}
FIXTURE_TEARDOWN(file) {}

#define CASE(name) TEST_F_TIMEOUT(file, name, TIMEOUT)

CASE(every_restore_is_served_whole_in_every_mode_and_state)
{
	static const char *const modes[][2] = {
		{ "wal", "wal" }, { "wal", "delete" }, { "delete", "wal" }, { "persist", "truncate" },
	};

	for (size_t r = 0; r < ARRAY_SIZE(restores); r++) {
		for (size_t m = 0; m < ARRAY_SIZE(modes); m++) {
			for (enum host_state state = 0; state < NR_STATES; state++) {
				snprintf(scene, sizeof(scene), "%s, %s to %s, state %d",
					 restores[r].command, modes[m][0], modes[m][1], state);
				IN_CHILD(restore_in_state(&restores[r], modes[m][0], modes[m][1],
							  state));
			}
		}
	}
}

static atomic_bool stop_reading;
static atomic_uint reads;

static void *read_on(void *unused)
{
	char result[sizeof(answer)];

	while (!stop_reading) {
		call_into(result, SUMMARY);
		reads++;
	}
	return unused;
}

static void restore_while_busy(const struct restore *restore, const char *mode)
{
	pthread_t reader;

	start(mode, mode, true);
	MUST(!pthread_create(&reader, NULL, read_on, NULL));
	MUST(EVENTUALLY(reads));
	call(INSERT);
	shell("%s", restore->command);
	expect_served(NEW_ROWS);
	expect_file(SERVED, NEW_ROWS);
	stop_reading = true;
	pthread_join(reader, NULL);
	stop();
	expect_file(SERVED, NEW_ROWS);
}

CASE(every_restore_is_served_whole_by_a_busy_host)
{
	for (size_t r = 0; r < ARRAY_SIZE(restores); r++) {
		snprintf(scene, sizeof(scene), "%s, wal", restores[r].command);
		IN_CHILD(restore_while_busy(&restores[r], "wal"));
		snprintf(scene, sizeof(scene), "%s, delete", restores[r].command);
		IN_CHILD(restore_while_busy(&restores[r], "delete"));
	}
}

static void restore_with_sqlite(const char *mode)
{
	start(mode, mode, true);
	call(INSERT);
	shell("sqlite3 -cmd '.timeout 60000' " SERVED " '.restore new.db'");
	expect_served(NEW_ROWS);
	stop();
	expect_file(SERVED, NEW_ROWS);
}

CASE(a_restore_by_sqlite_is_served)
{
	IN_CHILD(restore_with_sqlite("wal"));
	IN_CHILD(restore_with_sqlite("delete"));
}

CASE(a_write_is_in_the_file_itself_before_the_reply)
{
	start("wal", "wal", false);
	call(INSERT);
	shell("cp " SERVED " copy.db && test ! -s " SERVED "-wal");
	expect_file("copy.db", "old 21");
	stop();
}

#define CRASH_AFTER(path, sql) \
	"{ sqlite3 " path " \"" sql "\" '.shell kill -9 $PPID'; } 2>/dev/null; "

static void restore_with_own_log(const char *command, bool call_between)
{
	start("wal", "wal", false);
	shell(CRASH_AFTER("new.db", "INSERT INTO t VALUES ('new', 1)") "test -s new.db-wal");
	call(INSERT);
	for (const char *step = command; *step; step += strspn(step, ";")) {
		int length = strcspn(step, ";");

		shell("%.*s", length, step);
		step += length;
		if (call_between)
			call_into(answer, SUMMARY);
		served_poll();
		pool_close_idle();
	}
	expect_served("new 61");
	stop();
	expect_file(SERVED, "new 61");
}

CASE(the_new_files_own_log_is_kept)
{
	static const struct {
		const char *steps;
		bool call_between;
	} ways[] = {
		{ "mv new.db " SERVED " && mv new.db-wal " SERVED "-wal" },
		{ "mv new.db " SERVED "; mv new.db-wal " SERVED "-wal", true },
		{ "mv new.db-wal " SERVED "-wal && mv new.db " SERVED },
		{ "mv new.db-wal " SERVED "-wal; mv new.db " SERVED },
		{ "mv new.db " SERVED " && cp new.db-wal " SERVED "-wal" },
		{ "cp new.db " SERVED " && cp new.db-wal " SERVED "-wal" },
		{ "cp new.db " SERVED "; cp new.db-wal " SERVED "-wal", true },
		{ "cp new.db-wal " SERVED "-wal; cp new.db " SERVED },
		{ "cp new.db-wal " SERVED "-wal; mv new.db " SERVED },
		{ "for s in '' -shm -wal\ndo cp new.db$s " SERVED "$s\ndone" },
		{ "for s in '' -shm -wal\ndo mv new.db$s " SERVED "$s\ndone" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		snprintf(scene, sizeof(scene), "%s", ways[i].steps);
		IN_CHILD(restore_with_own_log(ways[i].steps, ways[i].call_between));
	}
}

CASE(a_write_to_the_new_file_that_comes_before_the_host_notices_is_kept)
{
	start("wal", "wal", false);
	expect_served("old 20");
	shell("mv new.db " SERVED " && sqlite3 " SERVED " \"INSERT INTO t VALUES ('new', 1)\"");
	expect_served("new 61");
	stop();
	expect_file(SERVED, "new 61");
}

static void restore_after_crash(const char *mode, const char *sql, const char *command)
{
	FILE *writer;

	start(mode, mode, false);
	/* NOLINTNEXTLINE(cert-env33-c) */
	writer = popen("exec sqlite3 " SERVED, "w");
	MUST(writer && fprintf(writer, "%s;\n.shell touch written\n", sql) > 0 && !fflush(writer));
	MUST(EVENTUALLY(!access("written", F_OK)));
	served_poll();
	fputs(".shell kill -9 $PPID\n", writer);
	MUST(pclose(writer));
	served_poll();
	pool_close_idle();

	shell("test -s " SERVED "-wal -o -s " SERVED "-journal && %s", command);
	served_poll();
	expect_file(SERVED, NEW_ROWS);
	expect_served(NEW_ROWS);
	stop();
}

CASE(what_a_crashed_writer_left_is_not_applied_to_the_new_file)
{
	static const char spill[] = "PRAGMA cache_size = 1; BEGIN; UPDATE t SET pad = zeroblob(9000)";

	IN_CHILD(restore_after_crash("delete", spill, "mv new.db " SERVED));
	IN_CHILD(restore_after_crash("delete", spill, "cp new.db " SERVED));
	IN_CHILD(restore_after_crash("wal", INSERT, "mv new.db " SERVED));
	IN_CHILD(restore_after_crash("wal", INSERT, "cp new.db " SERVED));
}

static void replace_during_write(const char *mode)
{
	struct session *session;

	start(mode, mode, false);
	session = pool_get(NULL);
	MUST(!pool_begin(session, true));
	MUST(!session_execute(session, "UPDATE t SET pad = randomblob(200000)"));
	shell("test -s " SERVED "-wal -o -s " SERVED "-journal && mv new.db " SERVED);
	MUST(pool_file_was_replaced(session));
	expect_file(SERVED, NEW_ROWS);
	MUST(!pool_begin(session, true) && !session_execute(session, "DELETE FROM t WHERE rowid = 1"));
	MUST(!session_commit(session));
	pool_put(session);
	stop();
	expect_file(SERVED, "new 59");
}

CASE(a_write_that_a_new_file_overtakes_leaves_it_whole_and_can_start_over)
{
	IN_CHILD(replace_during_write("delete"));
	IN_CHILD(replace_during_write("wal"));
}

CASE(touch_chmod_and_checkpoints_cost_no_cursor_and_no_commit)
{
	struct cursor cursor;

	start("wal", "wal", true);
	call(INSERT "; DELETE FROM t WHERE rowid = 21");
	shell("sqlite3 " SERVED " 'UPDATE t SET pad = 1 WHERE rowid = 1'");
	cursor = open_cursor();
	call(INSERT);
	shell("touch " SERVED " && chmod 600 " SERVED);
	expect_served("old 21");
	shell("sqlite3 -cmd '.timeout 60000' " SERVED " 'PRAGMA wal_checkpoint' >/dev/null");
	expect_served("old 21");
	EXPECT_TRUE(finish_cursor(cursor));
	stop();
	expect_file(SERVED, "old 21");
}

CASE(a_file_that_is_moved_away_and_back_keeps_its_rows)
{
	struct cursor cursor;

	start("wal", "wal", true);
	cursor = open_cursor();
	call(INSERT);
	shell("mv " SERVED " away.db");
	EXPECT_EQ(-EIO, call_into(answer, SUMMARY));
	shell("mv away.db " SERVED);
	EXPECT_TRUE(EVENTUALLY(session_blocks_a_writer(cursor.session)));
	EXPECT_TRUE(finish_cursor(cursor));
	expect_served("old 21");
	stop();
	shell("test \"$(ls a/d)\" = served.db");
}

CASE(a_truncated_index_does_not_end_the_host)
{
	start("wal", "wal", false);
	call(INSERT);
	shell(": >" SERVED "-shm");
	expect_served("old 21");
	stop();
	expect_file(SERVED, "old 21");
}

CASE(the_checks_cost_a_reader_none_of_its_locks)
{
	struct cursor cursor;

	start("delete", "delete", true);
	cursor = open_cursor();
	shell("touch " SERVED " && ln -sfn a link");
	expect_served("old 20");
	shell("! sqlite3 " SERVED " 'DELETE FROM t' 2>/dev/null");
	EXPECT_TRUE(finish_cursor(cursor));
	stop();
}

CASE(what_is_no_database_is_refused_until_one_is_back)
{
	start("wal", "wal", true);
	shell("mkfifo pipe && mv pipe " SERVED);
	EXPECT_EQ(-EIO, call_into(answer, SUMMARY));
	EXPECT_STREQ("not an SQLite database: it is not a regular file", answer);
	shell("rm " SERVED " && printf x >" SERVED);
	EXPECT_EQ(-EIO, call_into(answer, INSERT));
	shell("test \"$(cat " SERVED ")\" = x && cp new.db " SERVED);
	expect_served(NEW_ROWS);
	stop();
}

/* Returns whether observers would be told of anything since the last call. */
static bool has_news(void)
{
	struct served_news news = served_poll();

	pool_close_idle();
	return served_poll().changed || news.changed;
}

static void tell_of_writes(const char *mode, bool held_open)
{
	FILE *other = NULL;

	start(mode, mode, false);
	if (held_open) {
		/* NOLINTNEXTLINE(cert-env33-c) */
		other = popen("exec sqlite3 " SERVED " >/dev/null", "w");
		MUST(other && fputs(SUMMARY ";\n.shell touch open\n", other) > 0 && !fflush(other));
		MUST(EVENTUALLY(!access("open", F_OK)));
	}
	for (int round = 0; round < 2; round++) {
		call(INSERT);
		expect_served(round ? "old 23" : "old 21");
		shell("sqlite3 " SERVED " 'BEGIN; DELETE FROM t; ROLLBACK' && touch " SERVED);
		MUST(!has_news());
		shell("sqlite3 " SERVED " \"" INSERT "\"");
		MUST(has_news());
		shell("sqlite3 " SERVED " 'PRAGMA wal_checkpoint(TRUNCATE)' >/dev/null");
		MUST(!has_news());
	}
	/* Nothing but the counter shows this write: the size stays, and maybe the time. */
	shell("sqlite3 " SERVED " \"UPDATE t SET tag = 'odd' WHERE rowid = 1\"");
	call(INSERT);
	MUST(has_news());
	MUST(!other || !pclose(other));
	MUST(!has_news() && !served_poll().poll_again);
	stop();
}

CASE(only_other_programs_commits_are_news)
{
	static const char *const modes[] = { "delete", "truncate", "persist", "wal" };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		snprintf(scene, sizeof(scene), "%s", modes[i]);
		IN_CHILD(tell_of_writes(modes[i], false));
		IN_CHILD(tell_of_writes(modes[i], true));
	}
}

TEST_HARNESS_MAIN
