#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The provlink command and the manager.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

# declare_sleeper AUTHORITY [LINE...]
declare_sleeper() {
	name=$1
	shift
	declare_provider "$name" "$(command -v provlink) host $name -- sleep 1000" "$@"
}

# The pid of the provider's host.
host_of() {
	provlink status | awk -v name="$1" '$1 == name { print $2; exit }'
}

test_run_launches_and_stop_ends_but_wait_does_neither() {
	declare_sleeper lazy
	start_manager
	refute provlink wait lazy --timeout 0.1
	run provlink status
	assert_line '^lazy +root +declared +manifest$'
	assert_lacks "$out" provlink.manager
	assert_contains "$(provlink impact lazy)" 'does not run'
	assert provlink stop lazy

	start_blocked out wait lazy
	assert provlink run --stable lazy -- true
	reap "$pid"
	assert_status 0
	host=$(host_of lazy)
	assert is_alive "$host"
	assert provlink stop lazy
	assert has_exited "$host"
}

test_a_waiting_run_launches_a_provider_that_is_declared_later() {
	start_blocked out run --wait --stable late -- true
	client=$pid
	declare_sleeper late
	start_manager
	reap "$client"
	assert_status 0
	assert provlink stop late
}

test_stop_ends_a_launched_host_when_the_manager_is_gone() {
	declare_sleeper orphan
	start_manager
	assert provlink run --stable orphan -- true
	host=$(host_of orphan)
	kill -KILL "$manager"
	reap "$manager"
	assert provlink stop orphan
	assert has_exited "$host"
}

test_a_launch_shows_its_waiters_and_only_force_ends_it() {
	declare_provider slow '/bin/sleep 1000' 'publish-timeout = 600' 'wait-timeout = 600'
	start_manager
	start_blocked out run --stable slow -- true
	wait_until status_shows '^slow .* launching .* attempt 1, 1 waiting'
	run provlink status --json
	assert_json ".providers[] | select(.authority == \"slow\") | .state == \"launching\" and
		.waiters == 1 and (.connections | map([.pid, .waiting])) == [[$pid, true]]"

	run provlink stop slow
	assert_status 1
	assert_contains "$err" 'being launched'
	assert provlink stop slow --force
	reap "$pid"
	assert_status 125
	assert_contains "$(cat out)" 'stopped by force'
}

# refusal_of USER AUTHORITY: leaves in $err what run says, which names the authority.
refusal_of() {
	run_as "$1" provlink run --stable "$2" -- true
	assert_status 125
	assert_contains "$err" "$2"
}

test_each_reason_for_a_refusal_has_its_own_words() {
	declare_sleeper private
	declare_sleeper off 'enabled = no'
	declare_provider crasher /bin/false 'failure-timeout = 600'
	start_manager

	refusal_of root absent
	assert_contains "$err" 'no such provider'
	refusal_of user1 private
	assert_contains "$err" 'not permitted'
	refusal_of root off
	assert_contains "$err" 'disabled'
	refusal_of root crasher
	assert_contains "$err" 'status 1'
	assert_contains "$err" 'provlink reset'

	run provlink status
	assert_line '^crasher .* failed .*locked out for .*last failure: .*status 1'
	assert_line '^off .* declared .*disabled'
	run provlink doctor --manifests "$PWD/manifests"
	assert_status 1
	assert_line '^problem +crasher has failed'
	run_as user1 provlink reset crasher
	assert_status 1
	assert provlink reset crasher
	assert status_shows '^crasher .* declared'

	kill "$manager"
	reap "$manager"
	refusal_of root private
	assert_contains "$err" 'no manager'
	run provlink reload
	assert_status 1
	assert_contains "$err" 'no manager'
}

test_why_explains_a_killed_waiter() {
	declare_provider doomed /no/such/program 'kill-waiters = yes'
	start_manager
	start_blocked log monitor
	spawn provlink run --stable doomed -- true
	assert_killed "$pid"

	run provlink why "$pid"
	assert_status 0
	assert_contains "$out" 'it waited for doomed, which could not be launched'
	assert_line '^First cause: doomed failed: .*No such file'
	assert_contains "$(provlink why "$pid" --json)" '"reason": "launch-failed"'
	wait_until grep -q 'doomed failed' log
}

test_reload_shows_mistakes_and_loads_the_rest() {
	declare_sleeper first
	start_manager
	declare_sleeper good
	declare_sleeper bad 'exproted = yes'
	run_as user1 provlink reload
	assert_status 1
	assert_contains "$err" 'only root'
	refute status_shows '^good '

	run provlink reload
	assert_status 1
	assert_contains "$err" 'bad.provider:4: unknown key "exproted"'
	assert status_shows '^good .* declared'
}

test_stop_says_when_the_manager_had_to_kill_the_host() {
	declare_provider deaf "provlink host deaf -- sh -c 'trap \"\" TERM; exec sleep 1000'" \
		'stop-timeout = 100ms'
	start_manager
	assert provlink run --stable deaf -- true
	wait_until is_named "$(host_of deaf)" sleep
	run provlink stop deaf
	assert_status 0
	assert_contains "$err" 'got SIGKILL'
}

tap_main "$@"
