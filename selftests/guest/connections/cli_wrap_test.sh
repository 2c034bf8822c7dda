#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink host, run, wait and watch.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

test_the_program_keeps_the_pid_and_gives_the_status() {
	# shellcheck disable=SC2016 # for the inner shell
	spawn provlink host db -- provlink run --stable db -- \
		sh -c 'echo $$ "$1"; exit 7' sh --help >out
	reap "$pid"
	assert_status 7
	assert_equal "$(cat out)" "$pid --help"
}

test_the_program_inherits_no_descriptor_or_signal_setting() {
	probe='ls /proc/self/fd; grep -E "^Sig(Blk|Ign)" /proc/self/status'
	start_sleeper host db
	assert_equal "$(provlink host cache -- provlink run --stable db -- sh -c "$probe")" \
		"$(env sh -c "$probe")"
	trap '' PIPE
	assert_equal "$(provlink run --stable db -- sh -c "$probe")" "$(env sh -c "$probe")"
}

test_the_program_gets_closed_standard_descriptors_closed() {
	# shellcheck disable=SC2016 # for the inner shell
	probe='for fd in 0 1 2; do [ ! -e /proc/$$/fd/$fd ] || open=$open$fd; done; exit "1$open"'
	status=0
	provlink host db -- provlink run --stable db -- sh -c "$probe" <&- >&- 2>&- || status=$?
	assert_equal "$status" 1
	provlink host db -- sh -c "$probe" <&- 2>&- || status=$?
	assert_equal "$status" 11
}

test_a_death_runs_down_nested_wrappers_and_spares_bystanders() {
	start_sleeper host 'db;alias'
	db=$pid
	start_sleeper host other
	other=$pid
	start_sleeper host cache -- provlink run --stable alias
	cache=$pid
	start_sleeper run --stable other --stable cache
	web=$pid
	start_sleeper run --stable other
	bystander=$pid
	start_blocked told watch cache
	watcher=$pid

	kill "$db"
	assert_killed "$cache" "$web"
	reap "$watcher"
	assert_status 0
	assert_contains "$(cat told)" "cache died: its host sleep (pid $cache) was killed"
	assert is_alive "$other"
	assert is_alive "$bystander"
}

test_a_host_that_exits_0_kills_too() {
	mkfifo gate
	spawn provlink host db -- cat gate
	db=$pid
	wait_until is_named "$db" cat
	start_sleeper run --stable db
	client=$pid
	start_blocked told watch db

	: >gate
	assert_killed "$client"
	reap "$pid"
	assert_contains "$(cat told)" "(pid $db) exited with status 0"
}

test_a_program_that_cannot_run_publishes_nothing() {
	start_blocked log monitor
	touch plain
	run provlink host unborn -- no-such-program
	assert_status 127
	assert_contains "$err" no-such-program
	run provlink host unborn -- ./plain
	assert_status 126
	run provlink run --stable unborn -- /tmp
	assert_status 126
	printf '#!/bin/sh\r\n' >crlf-script
	chmod +x crlf-script
	run env PATH=":$PATH" provlink host unborn -- crlf-script
	assert_status 127
	assert_contains "$err" 'its interpreter "/bin/sh\r"'

	assert provlink host later -- true
	wait_until grep -q later log
	assert_lacks "$(cat log)" unborn
}

test_a_failed_exec_retires_the_provider() {
	echo '#!/bin/sh' >script
	chmod +x script
	start_blocked log monitor
	# A file that is open for writing cannot be run.
	run provlink host db -- ./script 3>>script
	assert_status 126
	wait_until grep -q 'db retired' log
	assert_lacks "$(cat log)" died
}

test_a_wrapper_that_fails_exits_125_and_runs_nothing() {
	start_sleeper host db
	run provlink host db -- touch ran
	assert_status 125
	assert_contains "$err" taken
	run provlink host 'no spaces' -- touch ran
	assert_status 125
	run provlink run --stable db --stable absent -- touch ran
	assert_status 125
	assert_contains "$err" absent
	run_as user1 provlink run --persistent -- touch ran
	assert_status 125
	assert_contains "$err" root
	refute test -e ran
}

test_only_an_exported_provider_is_open_to_other_users() {
	start_sleeper host closed
	start_sleeper host open --exported
	run_as user1 provlink run --stable open -- true
	assert_status 0
	run_as user1 provlink wait closed
	assert_status 1
	assert_contains "$err" 'not permitted'
}

test_wait_sleeps_until_its_own_provider_is_published() {
	start_blocked out wait db
	waiter=$pid
	switches=$(grep ^voluntary "/proc/$waiter/status")
	run provlink wait db --timeout 0.3
	assert_status 1
	assert_contains "$err" 'timed out waiting for db'
	assert_equal "$(grep ^voluntary "/proc/$waiter/status")" "$switches"

	start_sleeper host other
	wait_until is_blocked "$waiter"
	start_sleeper host 'first;db'
	reap "$waiter"
	assert_status 0
	assert provlink wait db --timeout 0
}

test_run_can_wait_for_providers_and_holds_none_stably_meanwhile() {
	run provlink run --wait --timeout 0.1 --stable db -- touch ran
	assert_status 125
	assert_contains "$err" 'timed out waiting for db'
	refute test -e ran

	start_sleeper host first
	start_blocked out run --wait --stable first --stable db -- sleep 1000
	client=$pid
	# Stopping would fail if the client held the provider stably.
	assert provlink stop first --timeout 60
	start_sleeper host db
	db=$pid
	assert is_named "$client" provlink
	start_sleeper host first
	wait_until is_named "$client" sleep
	assert provlink run --wait --timeout 0 --stable db -- true
	kill "$db"
	assert_killed "$client"
}

test_watch_fails_for_an_unknown_provider() {
	run provlink watch absent
	assert_status 1
	assert_contains "$err" absent
}

tap_main "$@"
