#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink-sqlite as its users meet it: names, notices, access, the file and its end.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

notes=content://db/notes

test_odd_tables_are_served() {
	serve "CREATE TABLE \"a/b \"\"é\"\"; --\"(\"select\", \"x y\");
		CREATE TABLE \"007\"(a); INSERT INTO \"007\" VALUES ('bond'); CREATE TABLE \"7\"(a);
		CREATE TABLE keyed(k PRIMARY KEY) WITHOUT ROWID;"
	odd='content://db/a%2Fb%20%22%C3%A9%22;%20--'
	prints '' insert --uri "$odd" --bind select:i:1 --bind 'x y:s:z'
	prints 'Row: 0 x y=z, select=1' query --uri "$odd/1" --projection 'x y:select'
	prints 'Row: 0 a=bond' query --uri content://db/007/001
	prints '{"uri": "content://db/keyed"}' insert --uri content://db/KEYED --bind k:i:5 --json
	prints '{"count": 1}' delete --uri content://db/keyed --where 'k = 5' --json
}

test_a_view_is_written_through_its_triggers() {
	serve "CREATE VIEW loud AS SELECT upper(title) AS title FROM notes;
		CREATE TRIGGER quiet INSTEAD OF DELETE ON loud BEGIN
			DELETE FROM notes WHERE title = lower(old.title); END;"
	prints '{"count": 1}' delete --uri content://db/loud --where "title = 'ONE'" --json
	prints 'Row: 0 title=TWO' query --uri content://db/loud
	fails 'it is a view' update --uri content://db/loud --bind title:s:x
	fails 'it is a view' insert --uri content://db/loud --bind title:s:x
	sqlite3 test.db "CREATE TRIGGER added INSTEAD OF INSERT ON loud BEGIN
			INSERT INTO notes(title) VALUES (lower(new.title)); END;
		CREATE TRIGGER changed INSTEAD OF UPDATE ON loud BEGIN
			UPDATE notes SET title = lower(new.title) WHERE title = lower(old.title); END;"
	prints '{"uri": "content://db/loud"}' insert --uri content://db/loud --bind title:s:A --json
	prints '{"count": 1}' update --uri content://db/loud --bind title:s:B --json \
		--where 'title = ?' --where-arg A
	assert_equal "$(sqlite3 test.db 'SELECT title FROM notes ORDER BY id' | xargs)" 'two b'
}

test_notices_name_what_was_committed_in_one_spelling() {
	serve "CREATE TABLE log(line PRIMARY KEY) WITHOUT ROWID;
		CREATE TRIGGER logger AFTER DELETE ON notes BEGIN INSERT INTO log VALUES (old.id); END;
		CREATE VIEW lines AS SELECT count(*) FROM log;
		CREATE TABLE many AS WITH c(n) AS (VALUES (1) UNION SELECT n + 1 FROM c LIMIT 65)
			SELECT n FROM c;"
	start_observer all --uri content://db --count 7
	all=$pid
	start_observer row --uri content://db/NOTES/002 --count 2
	fails UNIQUE update --uri "$notes" --bind title:s:same
	prints '' update --uri content://db/Notes/+02 --bind title:s:new
	prints '' update --uri "$notes/2" --bind id:i:9
	prints '' delete --uri "$notes" --where 'id = 1'
	prints '' delete --uri content://db/many
	reap "$pid"
	reap "$all"
	assert_equal "$(cat row)" "update $notes/2
delete $notes/2"
	assert_equal "$(cat all)" "update $notes/2
delete $notes/2
insert $notes/9
delete $notes/1
insert content://db/log
insert content://db/lines
delete content://db/many"
}

# refused ARGUMENT...: for user1.
refused() {
	run_as user1 provlink "$@"
	assert_status 1
	assert_contains "$err" permitted
}

test_a_manifest_launches_it_and_no_spelling_or_write_gets_round_a_rule() {
	sqlite3 test.db "$NOTES CREATE TABLE free(a UNIQUE ON CONFLICT REPLACE);
		INSERT INTO free VALUES (1), (2); CREATE TABLE open(a); CREATE TABLE box(a);"
	declare_provider db "$(command -v provlink-sqlite) --authority db $PWD/test.db" \
		'exported = true' 'read = *' 'write = *' '[path /box]' 'read = root' 'write = *' \
		'[path /notes/2]' 'read = root' 'write = root' \
		'[path /notes/3]' 'write = root' '[path /free/2]' 'read = root' 'write = root'
	start_manager
	run_as user1 provlink query --uri content://db/open
	assert_equal "$out" 'No result found.'
	run_as user1 provlink update --uri content://db/Notes/01 --bind title:s:mine
	assert_status 0
	run_as user1 provlink insert --uri content://db/box --bind a:s:letter
	assert_status 0

	refused update --uri content://db/box --bind a:s:letter --where "a > 'k'"
	refused query --uri content://db/NOTES/002
	refused query --uri "$notes" --where 'id = 2'
	refused delete --uri "$notes"
	refused update --uri "$notes/1" --bind id:i:3
	refused insert --uri "$notes" --bind rowid:i:3
	refused update --uri content://db/free/1 --bind a:i:2
	assert_equal "$(sqlite3 test.db 'SELECT * FROM notes; SELECT count(*) FROM free' | xargs)" \
		'1|mine 2|two 2'
	prints '' stop db
}

test_only_an_exported_database_can_be_read_by_others() {
	serve '' --exported
	run_as user1 provlink query --uri "$notes/1"
	assert_equal "$out" 'Row: 0 id=1, title=one'
	refused delete --uri "$notes"
	spawn provlink-sqlite --authority private test.db
	provlink wait private --timeout 60
	refused query --uri content://private/notes
}

test_reading_leaves_the_file_as_it_was() {
	for mode in delete wal; do
		rm -f test.db
		sqlite3 test.db "PRAGMA journal_mode = $mode; $NOTES"
		before=$(md5sum test.db*)
		start_database
		prints 'Row: 0 id=1, title=one' query --uri "$notes/1"
		kill -TERM "$host"
		reap "$host"
		assert_status 0
		assert_equal "$(md5sum test.db*)" "$before"
	done
}

test_an_acknowledged_write_survives_sigkill() {
	for mode in delete wal; do
		rm -f test.db*
		serve "PRAGMA journal_mode = $mode;"
		prints '' insert --uri "$notes" --bind title:s:kept
		kill -KILL "$host"
		reap "$host"
		assert_equal "$(sqlite3 test.db 'SELECT title FROM notes WHERE id = 3;
			PRAGMA journal_mode' | xargs)" "kept $mode"
	done
}

test_a_read_only_file_is_served_for_reading() {
	sqlite3 test.db "$NOTES"
	spawn_as user1 provlink-sqlite --authority mine test.db
	start_database --read-only
	provlink wait user1@mine --timeout 60
	prints 'Row: 0 id=1, title=one' query --uri content://mine/notes/1 --user user1
	fails readonly delete --uri content://mine/notes --user user1
	fails readonly delete --uri "$notes"
	chmod 666 test.db
	chmod 755 .
	spawn_as user1 provlink-sqlite --authority cramped test.db
	provlink wait user1@cramped --timeout 60
	fails directory delete --uri content://user1@cramped/notes
}

test_foreign_keys_are_enforced_on_request() {
	serve 'CREATE TABLE tags(note REFERENCES notes ON DELETE CASCADE);
		INSERT INTO tags VALUES (1);' --foreign-keys
	fails 'FOREIGN KEY' insert --uri content://db/tags --bind note:i:9
	prints '' delete --uri "$notes/1"
	prints 'No result found.' query --uri content://db/tags
}

test_a_changed_schema_and_a_replaced_file_are_noticed() {
	serve ''
	prints 'Row: 0 id=1, title=one' query --uri "$notes/1"
	sqlite3 test.db 'ALTER TABLE notes ADD stars DEFAULT 5'
	prints 'Row: 0 stars=5' query --uri "$notes/1" --projection stars --where stars
	sqlite3 new.db "CREATE TABLE notes(a); INSERT INTO notes VALUES ('new')"
	mv new.db test.db
	prints 'Row: 0 a=new' query --uri "$notes"
	rm test.db
	fails 'No such file' insert --uri "$notes" --bind a:i:1
}

test_a_taken_authority_is_an_error() {
	serve ''
	run provlink-sqlite --authority db test.db
	assert_status 1
	assert_contains "$err" db
}

test_sigterm_waits_for_a_stable_client() {
	serve '' --stop-timeout 1h
	start_sleeper run --stable db
	kill -TERM "$host"
	wait_until status_shows draining
	prints 'Row: 0 id=1, title=one' query --uri "$notes/1"
	kill -TERM "$pid"
	reap "$pid"
	assert_status 143
	reap "$host"
	assert_status 0
}

test_sigterm_does_not_wait_for_good() {
	serve '' --stop-timeout 50ms
	start_sleeper run --stable db
	kill -TERM "$host"
	assert_killed "$pid"
	reap "$host"
	assert_status 0
}

tap_main "$@"
