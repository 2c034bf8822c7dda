#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The resolver's subcommands.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

notes=content://db/notes
cells=content://db/cells
CELLS="CREATE TABLE cells(v); INSERT INTO cells VALUES (NULL), (''), (x''), (x'00ff'),
	(-9223372036854775808), (9007199254740993), (0.1 + 0.2), (3.0), (-9e999), ('é 日本'),
	('a,\"b\"' || char(10)), (char(27) || '[2J' || char(155)), (CAST(x'610062ff' AS TEXT));"

start_files() {
	spawn content-host files
	host=$pid
	provlink wait files --timeout 60
}

test_androids_command_lines_work() {
	serve ''
	prints '' insert --uri "$notes" --user 0 --bind title:s:three
	prints '' update --uri "$notes" --bind title:s:TWO --where "title='two'"
	prints '' delete --uri "$notes/1"
	prints 'Row: 0 title=three, id=3
Row: 1 title=TWO, id=2' query --uri "$notes" --projection 'title : id' --sort 'id DESC'
	prints 'No result found.' query --uri "$notes" --where 'title = ?' --where-arg "' OR ''='"
	prints 'Result: vnd.android.cursor.item/vnd.provlink.sqlite' gettype --uri "$notes/2"
}

test_writes_report_in_json() {
	serve ''
	prints '{"uri": "content://db/notes/3"}' insert --uri "$notes" --bind title:n: --json
	prints '{"count": 1}' update --uri "$notes/3" --bind title:s: --json
	prints '{"count": 3}' delete --uri "$notes" --json
	prints '[]' query --uri "$notes" --json
	prints "$(printf 'id,title\r')" query --uri "$notes" --csv
	prints '{"type": "vnd.android.cursor.dir/vnd.provlink.sqlite"}' gettype --uri "$notes" --json
}

test_each_type_of_binding_arrives_exactly() {
	serve 'CREATE TABLE t(s, e, b, i, l, f, d, x, z, n DEFAULT 1, "a:b");'
	prints '' insert --uri content://db/t --bind 's:s:http://a:1\b' --bind e:s: --bind b:b:True \
		--bind i:I:-7 --bind l:l:9223372036854775807 --bind f:f:0.1 --bind d:d:5e-324 \
		--bind x:x:00fF --bind z:x: --bind n:n --bind 'a\:b:s:c\:d'
	assert_equal "$(sqlite3 test.db "SELECT s, quote(e), quote(b), i, l, f = 0.1, d > 0,
		quote(x), quote(z), quote(n), [a:b] FROM t")" \
		"http://a:1\\b|''|1|-7|9223372036854775807|1|1|X'00FF'|X''|NULL|c:d"
}

test_rows_show_each_kind_of_cell_safely() {
	serve "$CELLS"
	prints 'Row: 0 v=NULL
Row: 1 v=
Row: 2 v=BLOB
Row: 3 v=BLOB
Row: 4 v=-9223372036854775808
Row: 5 v=9007199254740993
Row: 6 v=0.30000000000000004
Row: 7 v=3.0
Row: 8 v=-Infinity
Row: 9 v=é 日本
Row: 10 v=a,"b"\n
Row: 11 v=\x1b[2J\xc2\x9b
Row: 12 v=a\x00b\xff' query --uri "$cells"
	prints 'id  v                    e
1   NULL
10  é 日本
12  \x1b[2J\xc2\x9b
6   9007199254740993123  x' query --uri "$cells" --table --where 'rowid IN (1, 6, 10, 12)' \
		--projection "rowid AS id:iif(rowid = 6, v * 1000 + 123, v) v:iif(rowid = 6, 'x', '') e" \
		--sort 'rowid = 6, rowid'
}

test_json_is_valid_and_exact() {
	serve "$CELLS"
	prints '[
  {"v": null},
  {"v": ""},
  {"v": {"hex": ""}},
  {"v": {"hex": "00ff"}},
  {"v": -9223372036854775808},
  {"v": 9007199254740993},
  {"v": 0.30000000000000004},
  {"v": 3.0},
  {"v": "-Infinity"},
  {"v": "é 日本"},
  {"v": "a,\"b\"\n"},
  {"v": "\u001b[2J\u009b"},
  {"v": "a\u0000b�"}
]' query --uri "$cells" --json
	assert_json 'length == 13'
	run provlink query --uri "$notes/1" --json --projection 'id:title AS id:3 AS "id\:1"'
	assert_json '. == [{"id": 1, "id:2": "one", "id:1": 3}]'
}

test_json_escapes_every_character_that_could_control_a_terminal() {
	serve "CREATE TABLE t(v); INSERT INTO t VALUES (char(1, 8, 12, 9, 92, 127, 8238, 65279, 128512)),
		(CAST(x'eda080c0afe282' AS TEXT));"
	run provlink query --uri content://db/t --json
	assert_json '[.[].v | explode] == [[1, 8, 12, 9, 92, 127, 8238, 65279, 128512],
		[65533, 65533, 65533, 65533, 65533, 65533, 65533]]'
	assert_contains "$out" '\t\\\u007f\u202e\ufeff😀"'
	run provlink query --uri content://db/t/1 --json --projection '1 "a""":2 "a""":3 "a"""'
	assert_json '. == [{"a\"": 1, "a\":1": 2, "a\":2": 3}]'
}

test_csv_keeps_every_byte_except_on_a_terminal() {
	serve "$CELLS"
	provlink query --uri "$cells" --csv --projection 'rowid AS "a,b":v' >got
	printf '%b\r\n' '"a,b",v' 1, '2,""' '3,""' 4,00ff 5,-9223372036854775808 6,9007199254740993 \
		7,0.30000000000000004 8,3.0 9,-Infinity '10,é 日本' '11,"a,""b""\n"' \
		'12,\033[2J\0302\0233' '13,a\0b\0377' >expected
	assert cmp got expected
	run on-terminal provlink query --uri "$cells/12" --csv
	assert_contains "$out" '\x1b[2J\xc2\x9b'
}

test_csv_gives_a_spreadsheet_no_formula_unless_it_is_verbatim() {
	serve "CREATE TABLE sums([=v]); INSERT INTO sums VALUES
		('=1+1'), ('+1'), ('-x'), ('@a,b'), (char(9) || '=1'), ('''=1'), (-1), ('a=1'), ('''a');"
	provlink query --uri content://db/sums --csv >got
	printf '%b\r\n' "'=v" "'=1+1" "'+1" "'-x" "\"'@a,b\"" "'\t=1" "''=1" -1 a=1 "'a" >expected
	assert cmp got expected
	provlink query --uri content://db/sums --csv --verbatim >got
	printf '%b\r\n' '=v' '=1+1' +1 -x '"@a,b"' '\t=1' "'=1" -1 a=1 "'a" >expected
	assert cmp got expected
}

test_errors_say_whose_they_are() {
	fails 'no such' query --uri "$notes"
	serve ''
	fails 'content://db/nothing: no such table or view: nothing' query --uri content://db/nothing
	fails 'UNIQUE constraint failed: notes.title' insert --uri "$notes" --bind title:s:one
	fails 'no such table or view' query --uri content://db/%1b
	assert_lacks "$err" "$(printf '\033')"
	fails 'support' call --uri content://db --method any
}

test_an_endless_result_streams_and_a_closed_pipe_ends_it_quietly() {
	serve "$ENDLESS"
	for format in '' --json --csv --table; do
		# shellcheck disable=SC2086 # no word for the default format
		(trap '' PIPE && exec provlink query --uri content://db/endless $format 2>said) |
			head -n 3 >got
		assert_equal "$(cat said)" ''
		assert grep -q 00000 got
	done
	provlink query --uri "$notes" >/dev/full 2>said && fail 'a full disk went unnoticed'
	assert grep -q 'No space left' said
}

# start_stalled_query: one whose reader does not read.
start_stalled_query() {
	mkfifo pipe
	exec 3<>pipe
	spawn provlink query --uri content://db/endless --json >pipe 2>said 3<&-
	head -c 1 <&3 >/dev/null
}

test_a_killed_query_or_observer_lets_go_at_once() {
	serve "$ENDLESS" --temp-limit 1M
	start_observer seen --uri "$notes"
	observer=$pid
	start_stalled_query
	run provlink status --json
	assert_json '[.providers[].connections[] | [.external > 0, .stable]] == [[true, 0], [true, 0]]'
	kill -KILL "$observer" "$pid"
	run provlink status --json
	assert_json '[.providers[].connections[]] == []'
}

test_a_query_outlives_its_host_and_leaves_its_json_open() {
	serve "$ENDLESS" --temp-limit 1M
	start_stalled_query
	query=$pid
	kill -KILL "$host"
	exec 4<pipe 3<&-
	assert_equal "$(tail -c 2 <&4)" '}'
	reap "$query"
	assert_status 1
	assert grep -q died said
}

test_an_observer_outlives_the_host_and_names_each_writer() {
	serve 'CREATE TABLE "é /?"(a);'
	start_observer seen --uri content://db --json --count 2
	observer=$pid
	spawn provlink delete --uri "$notes/1"
	first=$pid
	reap "$first"
	assert_status 0
	kill -KILL "$host"
	reap "$host"
	start_database
	spawn provlink insert --uri 'content://db/é%20%2F%3F' --bind a:i:1
	reap "$pid"
	assert_status 0
	reap "$observer"
	assert_status 0
	assert_equal "$(cat seen)" '{"changes": ["delete"], "uri": "content://db/notes/1", "pid": '"$first"'}
{"changes": ["insert"], "uri": "content://db/%C3%A9%20%2F%3F/1", "pid": '"$pid}"
}

test_an_idle_observer_ends_when_its_reader_leaves() {
	serve ''
	provlink observe --uri "$notes" 2>said | true
	assert_equal "$(cat said)" ''
}

test_a_method_gets_its_arguments_and_its_result_is_shown() {
	start_files
	prints 'Result: Bundle[{echo=hi, n=7, t=a:b}]' \
		call --uri content://files --method echo --arg hi --extra n:i:7 --extra t:s:a:b
	prints '{"echo": null, "r": 1.5}' call --uri content://files --method echo --extra r:d:1.5 --json
	fails 'time' call --uri content://files --method hang --timeout 100ms
}

test_an_insert_passes_its_extras_on() {
	start_files
	prints '{"uri": "content://files/t/7"}' \
		insert --uri content://files/t --bind id:i:1 --extra id:i:7 --json
	prints '{"uri": "content://files/t/0"}' insert --uri content://files/t --bind id:i:1 --json
}

test_a_death_in_a_call_is_an_error_and_no_kill() {
	start_files
	fails died call --uri content://files --method crash
}

test_files_are_written_and_read() {
	start_files
	head -c 300000 /dev/urandom >sent
	echo longer | provlink write --uri content://files/f
	echo a | provlink write --uri content://files/f
	provlink write --uri content://files/f --append <sent
	provlink read --uri content://files/f >got
	{ echo a && cat sent; } | cmp - got
	fails 'cannot open missing' read --uri content://files/missing
}

test_a_stream_that_its_providers_death_cuts_short_is_a_failure() {
	start_files
	spawn provlink read --uri content://files/stream >got 2>said
	wait_until test -s got
	kill -KILL "$host"
	reap "$pid"
	assert_status 1
	assert grep -q 'may be incomplete' said
}

tap_main "$@"
