#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink status, impact and monitor.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

test_status_shows_counts_totals_and_aliases() {
	start_sleeper host --exported 'db;alias'
	db=$pid
	start_sleeper run --stable db
	client=$pid
	start_blocked told watch alias
	watcher=$pid

	run provlink status
	assert_line "^db +$db +root +published .*host sleep, also alias, exported$"
	assert_line "^.-sleep +$client +root +1/1 +[0-9]+[a-z]+ +until-exit$"
	assert_line "^.-provlink +$watcher +root +1/1 "
	run provlink status --json
	assert_json "[.providers[] | select(.pid == $db)] | length == 1 and (.[0] |
		.authority == \"db\" and .authorities == [\"db\", \"alias\"] and
		.state == \"published\" and .flags == [\"exported\"] and
		(.connections | map([.pid, .stable, .unstable, .external, .total.stable, .waiting,
				     .dead]) | sort) ==
		([[$client, 1, 0, 0, 1, false, false],
		  [$watcher, 0, 1, 0, 0, false, false]] | sort))"
	run provlink status --authorities
	assert_line '^alias$'
	run provlink status --dot
	assert_line '^	process[0-9]+ -> provider[0-9]+ \[style=solid, label="stable 1"\];$'
	assert_line '^	process[0-9]+ -> provider[0-9]+ \[style=dashed, label="unstable 1"\];$'
	assert_line "label=\"sleep.npid $db\""
}

test_status_lists_a_successor_before_a_dead_instance() {
	start_sleeper host db
	old=$pid
	start_sleeper run --persistent --stable db
	spared=$pid
	kill "$old"
	reap "$old"
	start_sleeper host db

	run provlink status
	assert_equal "$(echo "$out" | awk '$1 == "db" { printf "%s %s,", $2, $4 }')" \
		"$pid published,$old dead,"
	assert_line "$spared +root +dead +1/1 "
	run provlink impact db
	assert_contains "$out" 'nobody would be killed'
}

test_users_see_their_own_and_root_sees_all() {
	start_sleeper_as user1 host mine
	host=$pid
	start_sleeper_as user1 run --stable mine

	run_as user2 provlink status
	assert_lacks "$out" mine
	run_as user2 provlink impact user1@mine
	assert_status 1
	assert_contains "$err" 'not permitted'
	run provlink status
	assert_line "^user1@mine +$host +user1 "
	run provlink impact 1001@mine
	assert_line "^killed +$pid +user1 "
}

test_a_process_name_stays_text_in_every_format() {
	name=$(printf 'a"\\N&\033[2J\n\377')
	printf '#!/bin/sh\nread -r _ <gate\n' >"$name"
	chmod +x "$name"
	mkfifo gate
	start_blocked log monitor
	spawn provlink host db -- "./$name"
	db=$pid
	wait_until grep -q 2J "/proc/$db/comm"
	start_sleeper run --stable db
	shown='a"\N&\x1b[2J\n\xff'

	assert_contains "$(provlink status)" "$shown"
	assert_contains "$(provlink status --dot)" 'label="a\"\\N&amp;\\x1b[2J\\n\\xff\npid'
	assert_contains "$(provlink status --json)" '"name": "a\"\\N&\\x1b[2J\\n\\xff"'
	assert_contains "$(provlink impact db)" "$shown"
	kill "$db"
	assert_killed "$pid"
	assert_contains "$(provlink why "$pid")" "$shown"
	wait_until grep -qF "$shown" log
}

test_there_is_colour_only_on_a_terminal_that_wants_it() {
	escape=$(printf '\033[')
	export TERM=xterm
	start_sleeper host db
	assert_lacks "$(provlink status)" "$escape"
	assert_contains "$(on-terminal provlink status)" "$escape"
	run env NO_COLOR=1 on-terminal provlink status
	assert_contains "$out" published
	assert_lacks "$out" "$escape"
}

# db's host also hosts twin, and holds cache: a cycle. web is reached by two paths.
test_impact_foretells_what_the_cascade_then_does() {
	start_sleeper host other
	other=$pid
	mkfifo gate
	spawn provlink host db -- provlink host twin -- sh -c \
		'read -r _ <gate; exec provlink run --stable cache -- sleep 1000'
		db=$pid
	assert provlink wait twin --timeout 60
	start_sleeper host cache -- provlink run --stable db
	cache=$pid
	echo >gate
	wait_until is_named "$db" sleep
	start_sleeper run --stable cache --stable twin --stable other
	web=$pid
	start_sleeper run --stable cache
	leaf=$pid
	start_sleeper run --persistent --stable cache -- provlink host safe
	spared=$pid
	start_sleeper run --stable safe
	sheltered=$pid
	start_blocked told watch cache
	watcher=$pid

	run provlink impact db --json
	assert_json "(.killed | map([.pid, .depth]) | sort) ==
			([[$cache, 1], [$web, 1], [$leaf, 2]] | sort) and
		(.told | map(.pid)) == [$watcher] and
		(.spared | map([.pid, .spared])) == [[$spared, \"persistent\"]] and .complete"
	run provlink impact db
	assert_line "^killed +$leaf +root +sleep +it holds cache stably$"
	assert_line "^told +$watcher "
	assert is_alive "$leaf"

	kill "$db"
	assert_killed "$cache" "$web" "$leaf"
	reap "$watcher"
	assert_status 0
	for survivor in "$other" "$spared" "$sheltered"; do
		assert is_alive "$survivor"
	done
}

test_impact_admits_what_it_cannot_see() {
	start_sleeper host --exported db
	run_as user1 provlink impact db
	assert_status 0
	assert_contains "$out" 'only root sees them all'
	run provlink impact absent
	assert_status 1
	assert_contains "$err" absent
}

test_monitor_prints_what_happens_and_not_what_did() {
	assert provlink host earlier -- true
	start_blocked text monitor
	start_blocked json monitor --json
	start_sleeper host db
	db=$pid
	start_sleeper run --stable db
	kill "$db"
	for file in text json; do
		wait_until grep -q 'was killed: it' "$file"
		wait_until grep -q 'db died' "$file"
	done

	run cat text
	assert_lacks "$out" earlier
	assert_line "^[0-9-]{10}T[0-9:.+-]{18} db was published by provlink \(pid $db\)$"
	assert_line "sleep \(pid $pid\) was killed: it depended on db"
	run cat json
	assert_json "[., inputs] | map([.event, .authority, .host_pid, .client.pid]) | sort ==
		[[\"died\", \"db\", $db, null], [\"killed\", \"db\", $db, $pid],
		 [\"published\", \"db\", $db, null]]"

	start_blocked past monitor --history
	assert grep -q 'earlier died' past
}

test_monitor_shows_a_slow_call() {
	sqlite3 notes.db 'CREATE TABLE notes (body)'
	spawn provlink-sqlite --authority db notes.db
	db=$pid
	start_blocked log monitor
	assert provlink wait db --timeout 60
	kill -STOP "$db"
	start_blocked type gettype --uri content://db/notes
	# What makes the call slow.
	sleep 0.5
	kill -CONT "$db"
	wait_until grep -qE "db took [0-9]+m?s over a call from provlink \(pid $pid\)" log
}

test_monitor_ends_quietly_when_its_reader_leaves() {
	mkfifo pipe
	spawn cat pipe
	reader=$pid
	spawn sh -c 'exec provlink monitor >pipe 2>complaints'
	wait_until is_blocked "$pid"
	kill "$reader"
	reap "$pid"
	assert_status 0
	assert_equal "$(cat complaints)" ''
}

tap_main "$@"
