#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Queries of provlink-sqlite, from the command to a real database: the answers, what stays
# hidden, and what a reader cannot do to the host. The native tests have many more cases.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

db=content://db

# gives VALUES PATH ARGUMENT...: the query succeeds with these cells, row after row.
gives() {
	query_expected=$1 query_path=$2
	shift 2
	run provlink query --csv --uri "$db/$query_path" "$@"
	assert_status 0
	assert_equal "$(printf '%s\n' "$out" | tr -d '\r' | sed 1d | xargs)" "$query_expected"
}

# repeat TEXT COUNT
repeat() {
	sqlite3 :memory: "SELECT replace(hex(zeroblob($2)), '00', '$1')"
}

test_deep_sql_and_values_do_not_end_a_host_with_any_stack_limit() {
	sqlite3 test.db "$NOTES CREATE VIRTUAL TABLE search USING fts5(body);
		INSERT INTO search VALUES ('a');"
	for limit in 256 unlimited; do
		spawn sh -c "ulimit -s $limit && exec provlink-sqlite --authority db test.db"
		provlink wait db --timeout 60
		fails COLLATE query --uri "$db/notes" --where "title$(repeat ' COLLATE rtrim' 9000)"
		gives '1 1' notes --projection "'$(repeat a 24000)' LIKE '$(repeat %a 24000)'"
		run provlink query --uri "$db/search" \
			--where "search MATCH 'a' || replace(hex(zeroblob(90000)), '00', ' NOT b')"
		assert_status 1
		gives a search
		kill -TERM "$pid"
		reap "$pid"
		assert_status 0
	done
}

test_hidden_rows_cause_no_errors_and_show_in_no_statistics() {
	serve "CREATE TABLE paths(path, shown); CREATE INDEX by_path ON paths(path);
		INSERT INTO paths VALUES ('\$', 1), ('secret', 0);
		CREATE VIEW shown AS SELECT path FROM paths WHERE shown;
		CREATE VIRTUAL TABLE search USING fts4(body);
		INSERT INTO search VALUES ('fox'), ('fox');"
	gives '$' shown --where "EXISTS (SELECT 1 FROM shown WHERE path > '' AND json_extract('1', path))"
	fails 'other rows' query --uri "$db/search/1" --where "search MATCH 'fox'" \
		--projection 'matchinfo(search)'
}

test_a_view_keeps_its_index_and_its_full_text_search() {
	serve "CREATE VIRTUAL TABLE search USING fts5(body);
		INSERT INTO search VALUES ('red fox'), ('blue whale');
		CREATE VIEW found AS SELECT rowid AS id, body FROM search;
		CREATE VIEW slow AS SELECT id, title FROM notes WHERE id = 2 OR (
			WITH c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c)
			SELECT count(*) FROM c WHERE n > id);"
	gives 2 found --projection id --where 'body MATCH ?' --where-arg whale
	# Testing any other row would never end.
	gives two slow --projection title --where "id = abs(-2) AND hex(title) <> ''"
}

test_a_users_table_with_a_shadow_tables_name_is_served() {
	serve "CREATE TABLE mail_content(body); INSERT INTO mail_content VALUES ('hi');
		CREATE VIRTUAL TABLE mail USING fts5(body, content = 'mail_content');"
	prints '' insert --uri "$db/mail_content" --bind body:s:ho
	gives 'hi ho' mail_content
	fails 'no such table' query --uri "$db/mail_data"
}

test_like_works_beside_a_large_blob() {
	long=$(repeat x 2000)
	serve "CREATE TABLE files(data, name); INSERT INTO files VALUES (zeroblob(4000000), '$long');"
	gives 1 files --projection 'count(*)' --where "data > '' AND name LIKE ?" --where-arg "%$long"
}

test_a_utf16_database_with_a_large_default_cache_is_read_as_sqlite_reads_it() {
	sqlite3 test.db "PRAGMA encoding = 'UTF-16be'; PRAGMA default_cache_size = 100000;
		CREATE TABLE pages AS SELECT zeroblob(3500) AS page FROM generate_series(1, 2500)"
	start_database --memory-limit 8M
	call="hex(replace(x'00610062', char(97), 'é')) || instr(x'00610062', char(98))"
	gives "$(sqlite3 test.db "SELECT $call FROM pages LIMIT 1")" pages/1 --projection "$call"
	gives 2500 pages --projection 'count(page)'
}

test_androids_collations_limits_and_extras_are_honoured() {
	serve "INSERT INTO notes VALUES (3, 'Zulu'), (4, 'écru');"
	gives 'écru one two Zulu' notes --projection title --sort 'title COLLATE LOCALIZED'
	gives 'écru one' 'notes?limit=2' --projection title --sort 'title COLLATE UNICODE'
	gives '3 2' notes --projection id --extra 'android\:query-arg-sort-columns:s:id' \
		--extra 'android\:query-arg-sort-direction:i:1' \
		--extra 'android\:query-arg-limit:i:2' --extra 'android\:query-arg-offset:i:1'
	fails 'whole numbers' query --uri "$db/notes?limit=few"
}

tap_main "$@"
