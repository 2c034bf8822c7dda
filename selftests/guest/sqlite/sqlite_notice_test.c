// SPDX-License-Identifier: GPL-2.0-only
/* Which notices provlink-sqlite sends, for its own writes and for those of other programs. */
#include <dirent.h>

#include "sqlite_client.h"

#define ROOT	"content://db"

static void serve_and_observe(const char *schema, const char *uri)
{
	serve(schema, NULL);
	MUST(!provlink_observe_uri(the.resolver, uri, PROVLINK_PATH_BELOW, NULL, NULL, NULL));
}

/* The notices of a call go out before its reply. Each path is followed by its kinds. */
static const char *waiting_notices(void)
{
	static char text[512];
	struct provlink_event *event;
	size_t length = 0;

	*text = '\0';
	while (!provlink_read_event(the.link, 0, &event)) {
		length += snprintf(text + length, sizeof(text) - length, "%s%s:%s%s%s",
				   length ? " " : "", event->text,
				   event->value & PROVLINK_CHANGE_INSERT ? "i" : "",
				   event->value & PROVLINK_CHANGE_UPDATE ? "u" : "",
				   event->value & PROVLINK_CHANGE_DELETE ? "d" : "");
		MUST(length < sizeof(text));
		provlink_event_free(event);
	}
	return text;
}

static const char *notices_of_insert(const char *uri)
{
	if (provlink_insert(the.resolver, uri, body("some words"), NULL))
		give_up("%s: %s", uri, provlink_error_message());
	return waiting_notices();
}

static struct provlink_event *next_notice(void)
{
	struct provlink_event *event;

	MUST(!provlink_read_event(the.link, patience_ms(), &event));
	return event;
}

RULE(virtual_tables_that_a_trigger_writes_are_named_and_so_are_their_views)
{
	serve_and_observe("CREATE VIRTUAL TABLE five USING fts5(body);\n"
			  "CREATE VIRTUAL TABLE four USING fts4(body);\n"
			  "CREATE VIRTUAL TABLE box_tree USING rtree(id, low, high);\n"
			  "CREATE VIEW found AS SELECT * FROM five WHERE five MATCH 'words';\n"
			  "CREATE VIEW wide AS SELECT id FROM box_tree;\n"
			  "CREATE TRIGGER feed AFTER INSERT ON notes BEGIN\n"
			  "  INSERT INTO five VALUES (new.body); INSERT INTO four VALUES (new.body);\n"
			  "  INSERT INTO box_tree VALUES (new.id, 1, 2); END;\n"
			  "CREATE TRIGGER prune AFTER DELETE ON notes BEGIN\n"
			  "  DELETE FROM five WHERE 0; DELETE FROM box_tree; END", ROOT);
	EXPECT_STREQ("/notes/1:i /five:i /four:i /box_tree:i /found:i /wide:i",
		     notices_of_insert(NOTES));
	EXPECT_STREQ("/five:i /found:i", notices_of_insert(ROOT "/five"));
	ASSERT_EQ(0, provlink_delete(the.resolver, NOTES, NULL, NULL));
	EXPECT_STREQ("/notes/1:d /box_tree:d /wide:d", waiting_notices());
}

RULE(a_full_text_table_that_writes_only_at_the_commit_is_named)
{
	serve_and_observe("CREATE VIRTUAL TABLE bare USING fts5(body, content='', columnsize=0);\n"
			  "CREATE TRIGGER feed AFTER INSERT ON notes BEGIN\n"
			  "  INSERT INTO bare(rowid, body) VALUES (new.id, new.body); END",
			  ROOT "/bare");
	EXPECT_STREQ("/bare:iud", notices_of_insert(NOTES));
}

RULE(virtual_tables_that_show_another_table_are_named)
{
	serve_and_observe("CREATE VIRTUAL TABLE over USING fts5(body, content = 'notes');\n"
			  "CREATE VIRTUAL TABLE own USING fts5(body, notes);\n"
			  "CREATE VIRTUAL TABLE terms USING fts5vocab(own, row)", ROOT);
	EXPECT_STREQ("/notes/1:i /over:i", notices_of_insert(NOTES));
	EXPECT_STREQ("/own:i /terms:i", notices_of_insert(ROOT "/own"));
}

RULE(a_view_is_named_however_it_reads_a_table_and_only_then)
{
	serve_and_observe("CREATE TABLE o(id, notes);\n"
			  "CREATE VIEW a AS SELECT o.notes FROM o JOIN notes USING (id);\n"
			  "CREATE VIEW b AS SELECT o.id FROM o NATURAL LEFT JOIN \"NOTES\";\n"
			  "CREATE VIEW c AS SELECT 1 FROM o JOIN o p ON abs(1), /* x */ main.[notes];\n"
			  "CREATE VIEW d AS SELECT (SELECT count(*) FROM ((notes), o));\n"
			  "CREATE VIEW e AS WITH w AS (SELECT * FROM 'notes') SELECT 1 FROM w;\n"
			  "CREATE VIEW f AS SELECT 1 FROM o WHERE (id, id) IN notes;\n"
			  "CREATE VIEW g AS SELECT * FROM h; CREATE VIEW h AS SELECT 1 FROM b;\n"
			  "CREATE VIEW x AS SELECT id, notes, 'notes' FROM o notes ORDER BY id, notes;\n"
			  "CREATE VIEW y AS SELECT id IS DISTINCT FROM notes, id IN (notes) FROM o;\n"
			  "CREATE VIEW z AS SELECT * FROM missing", ROOT);
	EXPECT_STREQ("/notes/1:i /a:i /b:i /c:i /d:i /e:i /f:i /g:i /h:i", notices_of_insert(NOTES));
}

RULE(a_write_that_changes_nothing_tells_nobody)
{
	serve_and_observe("CREATE VIEW v AS SELECT body FROM notes;\n"
			  "CREATE TRIGGER idle INSTEAD OF INSERT ON v BEGIN SELECT 1; END", ROOT);
	EXPECT_STREQ("", notices_of_insert(ROOT "/v"));
}

static void check_writes_of_both(struct __test_metadata *_metadata, const char *schema)
{
	struct provlink_event *event;

	serve_and_observe(schema, NOTES);
	/* The host must take no lock that could fail these writes. */
	sqlite3_busy_timeout(the.db, 0);
	for (int i = 0; i < 3; i++) {
		sql("INSERT INTO notes(body) VALUES ('outside')");
		event = next_notice();
		EXPECT_STREQ("", event->text);
		EXPECT_EQ(0, event->changer_pid);
	}
	for (int i = 0; i < 50; i++)
		sql("UPDATE notes SET body = random()");
	/* The last of those may take a while to be told, but a second of silence ends them. */
	EXPECT_STREQ("", next_notice()->text);
	while (!provlink_read_event(the.link, 1000, &event))
		provlink_event_free(event);

	ASSERT_EQ(0, provlink_insert(the.resolver, NOTES, NULL, NULL));
	event = next_notice();
	EXPECT_STREQ("/notes/4", event->text);
	EXPECT_EQ(getpid(), event->changer_pid);
	EXPECT_NE(0, provlink_read_event(the.link, 1500, &event));
}

RULE(another_programs_write_is_told_and_an_own_write_is_told_once)
{
	check_writes_of_both(_metadata, "");
}

RULE(the_same_holds_with_a_write_ahead_log)
{
	check_writes_of_both(_metadata, "PRAGMA journal_mode = WAL; SELECT * FROM notes");
}

RULE(a_long_transaction_is_told_when_it_commits)
{
	struct provlink_event *event;

	serve_and_observe("PRAGMA journal_mode = WAL; PRAGMA cache_size = 1; SELECT * FROM notes",
			  NOTES);
	sql("BEGIN; INSERT INTO notes(body) VALUES (zeroblob(200000))");
	EXPECT_NE(0, provlink_read_event(the.link, 500, &event));
	sql("COMMIT");
	EXPECT_STREQ("", next_notice()->text);
}

static long times_scheduled(pid_t pid)
{
	DIR *tasks = opendir(shared_printf("/proc/%d/task", pid));
	struct dirent *task;
	long count = 0;

	MUST(tasks);
	while ((task = readdir(tasks)))
		if (*task->d_name != '.')
			count += number_after(file_read("/proc/%d/task/%s/status", pid,
							task->d_name) ?: "",
					      "voluntary_ctxt_switches:");
	closedir(tasks);
	return count;
}

static bool sleeps_for_a_second(pid_t pid)
{
	long before = times_scheduled(pid);

	sleep(1);
	return before > 0 && times_scheduled(pid) == before;
}

RULE(an_idle_host_does_not_poll_and_holds_no_lock)
{
	serve_and_observe("PRAGMA journal_mode = WAL", NOTES);
	notices_of_insert(NOTES);
	sql("INSERT INTO notes(body) VALUES ('outside')");
	provlink_cursor_close(query(NOTES));
	EXPECT_TRUE(EVENTUALLY(sleeps_for_a_second(the.host->pid)));
	sqlite3_busy_timeout(the.db, 0);
	sql("PRAGMA journal_mode = DELETE");
	EXPECT_EQ(1, sql_number("SELECT journal_mode = 'delete' FROM pragma_journal_mode"));
}

TEST_HARNESS_MAIN
