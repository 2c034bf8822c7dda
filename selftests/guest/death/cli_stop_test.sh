#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink stop, on hosts that no manager started.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

test_stop_retires_the_provider_and_returns_when_its_host_is_gone() {
	start_sleeper host db
	db=$pid
	start_blocked told watch db

	assert provlink stop db
	assert has_exited "$db"
	reap "$db"
	assert_status 143
	reap "$pid"
	assert_status 0
	assert_contains "$(cat told)" 'db retired'
}

test_stop_names_the_holders_and_leaves_all_as_it_was() {
	start_sleeper host db
	db=$pid
	start_sleeper run --stable db
	one=$pid
	start_sleeper run --stable db
	two=$pid

	for timeout in 0 0.1; do
		run provlink stop db --timeout "$timeout"
		assert_status 1
		assert_contains "$err" "held stably by sleep (pid $one)"
		assert_contains "$err" "held stably by sleep (pid $two)"
	done
	assert provlink run --stable db -- true
	assert is_alive "$db"
	assert is_alive "$one"
}

test_stop_drains_until_the_last_holder_leaves() {
	start_sleeper host db
	db=$pid
	start_sleeper run --stable db
	holder=$pid
	start_blocked out stop db --timeout 600

	run provlink run --stable db -- true
	assert_status 125
	assert_contains "$err" draining
	assert is_alive "$db"
	kill "$holder"
	reap "$pid"
	assert_status 0
	assert has_exited "$db"
}

test_an_interrupted_stop_calls_its_drain_off() {
	start_sleeper host db
	start_sleeper run --stable db
	start_blocked out stop db --timeout 600
	stopper=$pid

	run provlink stop db --timeout 0.1
	assert_status 1
	assert status_shows '^db .* draining'
	kill "$stopper"
	reap "$stopper"
	assert provlink run --stable db -- true
}

test_a_host_with_other_providers_goes_on() {
	start_sleeper host db -- provlink host twin
	run provlink stop db
	assert_status 0
	assert_contains "$out" 'has other providers'
	assert is_alive "$pid"
	assert provlink stop twin
	assert has_exited "$pid"
}

test_a_host_that_ignores_the_signal_is_reported() {
	spawn provlink host db -- sh -c 'trap "" TERM; exec sleep 1000'
	wait_until is_named "$pid" sleep
	run provlink stop db --grace 0.1
	assert_status 1
	assert_contains "$err" "(pid $pid) has not exited"
}

test_force_kills_a_host_that_drains_but_does_not_exit() {
	spawn provlink host db -- sh -c 'trap "" TERM; exec sleep 1000'
	wait_until is_named "$pid" sleep
	assert provlink stop db --force --timeout 60 --grace 0.1
	assert_killed "$pid"
}

test_calls_in_flight_finish_before_the_host_is_signalled() {
	sqlite3 notes.db 'CREATE TABLE notes (body)'
	spawn provlink-sqlite --authority db notes.db
	db=$pid
	assert provlink wait db --timeout 60
	kill -STOP "$db"
	start_blocked type gettype --uri content://db/notes
	caller=$pid
	run provlink status
	assert_line '^db .* 1 in flight'
	assert_contains "$(provlink status --json)" '"external": 1'

	start_blocked out stop db --grace 600
	assert grep -q '^ShdPnd:.0*$' "/proc/$db/status"
	kill -CONT "$db"
	reap "$caller"
	assert_status 0
	reap "$pid"
	assert_status 0
	assert has_exited "$db"
}

test_force_kills_the_host_with_its_cascade() {
	for option in --grace=60 --timeout=0.1; do
		start_sleeper host db
		db=$pid
		start_sleeper run --stable db
		assert provlink stop db --force "$option"
		assert has_exited "$db"
		assert_killed "$db" "$pid"
	done
	assert_contains "$(provlink why "$pid")" 'stopped by force'
}

test_users_stop_their_own_providers_and_no_others() {
	start_sleeper host --exported db
	db=$pid
	for option in --timeout=1 --force; do
		run_as user1 provlink stop db "$option"
		assert_status 1
		assert_contains "$err" 'not permitted'
	done
	assert is_alive "$db"

	start_sleeper_as user1 host mine
	run_as user1 provlink stop mine
	assert_status 0
	assert has_exited "$pid"
	run provlink stop user1@mine
	assert_status 1
}

tap_main "$@"
