#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink-sqlite and the file's owner: restored backups, side files and permissions.
# native/sqlite_file_test.c has the whole range of restores.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

notes=content://db/notes
WAL='PRAGMA journal_mode = wal;'

# make_backup TITLE: new.db, which is larger than the served file.
make_backup() {
	sqlite3 new.db "$WAL CREATE TABLE pad AS SELECT zeroblob(50000);
		CREATE TABLE notes(title); INSERT INTO notes VALUES ('$1')" >/dev/null
}

# holds TITLES: what another program finds in test.db.
holds() {
	assert_equal "$(sqlite3 -cmd '.timeout 60000' test.db 'PRAGMA integrity_check;
		SELECT title FROM notes' | xargs)" "ok $1"
}

test_a_backup_is_served_and_told_of_however_it_is_put_back() {
	serve "$WAL"
	for way in mv cp 'rsync --ignore-times' 'rsync --ignore-times --inplace'; do
		prints '' insert --uri "$notes" --bind title:s:lost
		make_backup "$way"
		start_observer told --uri "$notes" --count 1
		$way new.db test.db
		rm -f new.db
		reap "$pid"
		assert_contains "$(cat told)" content://db
		holds "$way"
		prints "Row: 0 title=$way" query --uri "$notes"
	done
}

test_a_backup_stays_whole_if_the_host_never_runs_again() {
	serve "$WAL"
	make_backup new
	prints '' insert --uri "$notes" --bind title:s:lost
	kill -STOP "$host"
	mv new.db test.db
	kill -KILL "$host"
	reap "$host"
	holds new
}

test_a_backup_stays_whole_beside_an_open_cursor() {
	serve "$WAL CREATE TABLE big AS WITH c(n) AS (VALUES (1) UNION SELECT n + 1 FROM c LIMIT 3000)
		SELECT hex(zeroblob(500)) AS v FROM c;"
	make_backup new
	mkfifo rows
	exec 3<>rows
	spawn provlink query --uri content://db/big >rows
	read -r _ <&3
	prints '' insert --uri "$notes" --bind title:s:lost
	mv new.db test.db
	wait_until test ! -s test.db-wal
	holds new
	prints 'Row: 0 title=new' query --uri "$notes"
	assert_equal "$(head -n 2999 <&3 | tail -n 1 | cut -c 1-11)" 'Row: 2999 v'
	reap "$pid"
	assert_status 0
}

# owner SQL: user1 runs it on test.db.
owner() {
	as-user user1 sqlite3 -cmd '.timeout 60000' test.db "$1"
}

# serve_as USER OPTION...: leaves the URI of the notes in $theirs.
serve_as() {
	theirs=content://$1@db/notes
	server=$1
	shift
	spawn_as "$server" provlink-sqlite --authority db "$@" test.db
	host=$pid
	provlink wait "$server@db" --timeout 60
}

owners_of_files() {
	stat -c %U test.db* | sort -u | xargs
}

test_reading_another_users_log_database_creates_nothing() {
	owner "$WAL $NOTES"
	serve_as user2 --read-only
	prints 'Row: 0 title=one' query --uri "$theirs/1" --projection title
	fails readonly delete --uri "$theirs/1"
	assert_equal "$(ls)" test.db
	owner "UPDATE notes SET title = 'new' WHERE id = 1"
	prints 'Row: 0 title=new' query --uri "$theirs/1" --projection title

	# The owner dies, and leaves a commit in the log. Then the log's index is lost too.
	as-user user1 sqlite3 test.db "UPDATE notes SET title = 'log' WHERE id = 1" \
		".shell kill -9 \$PPID" || true
	assert test -s test.db-wal
	prints 'Row: 0 title=log' query --uri "$theirs/1" --projection title
	rm test.db-shm
	prints 'Row: 0 title=log' query --uri "$theirs/1" --projection title
	assert_equal "$(owners_of_files)" user1
	kill -KILL "$host"
	owner 'DELETE FROM notes WHERE id = 2'
	holds log
}

test_root_leaves_the_owner_only_files_of_their_own() {
	owner "$WAL $NOTES"
	start_database --read-only
	prints 'Row: 0 title=one' query --uri "$notes/1" --projection title
	assert_equal "$(owners_of_files)" user1
	owner 'DELETE FROM notes WHERE id = 2'
	prints 'No result found.' query --uri "$notes/2"
}

test_a_log_that_another_user_writes_is_open_to_the_owner() {
	owner "$WAL $NOTES CREATE VIEW v AS SELECT 1 AS a;
		CREATE TRIGGER slow INSTEAD OF DELETE ON v BEGIN SELECT count(*) FROM
			(WITH c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c) SELECT n FROM c); END"
	# The owner is not in this group.
	chgrp user2 test.db
	chmod 660 test.db
	serve_as user2
	prints '' delete --uri "$theirs/2"
	assert_equal "$(ls)" test.db
	spawn provlink delete --uri content://user2@db/v
	wait_until test -e test.db-shm
	kill -KILL "$host"
	reap "$host"
	assert_equal "$(owners_of_files)" 'user1 user2'
	owner "INSERT INTO notes VALUES (3, 'three')"
	holds 'one three'
}

test_a_file_that_becomes_writable_is_written() {
	for mode in delete wal; do
		rm -f test.db
		owner "PRAGMA journal_mode = $mode; $NOTES"
		chmod 444 test.db
		serve_as user1
		prints 'Row: 0 title=one' query --uri "$theirs/1" --projection title
		fails readonly delete --uri "$theirs/2"
		chmod 644 test.db
		prints '' delete --uri "$theirs/2"
		holds one
		chmod 444 test.db
		fails readonly delete --uri "$theirs/1"
		kill -TERM "$host"
		reap "$host"
	done
}

test_the_manager_supplies_the_authority() {
	sqlite3 test.db "$NOTES"
	spawn env PROVLINK_AUTHORITIES='db;alias other' provlink-sqlite test.db
	provlink wait db --timeout 60
	prints 'Row: 0 id=1, title=one' query --uri content://alias/notes/1
}

tap_main "$@"
