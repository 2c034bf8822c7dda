#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink why.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

test_the_owner_of_a_killed_client_finds_the_first_cause() {
	start_sleeper_as user1 host db
	db=$pid
	start_sleeper_as user1 host cache -- provlink run --stable db
	cache=$pid
	start_sleeper_as user1 run --stable cache
	web=$pid
	kill "$db"
	assert_killed "$cache" "$web"

	run_as user1 provlink why "$web"
	assert_status 0
	assert_contains "$out" "\
sleep (pid $web) was killed: it depended on cache, hosted by sleep (pid $cache)
  sleep (pid $cache) was killed: it depended on db, hosted by sleep (pid $db)
First cause: sleep (pid $db), the host of db, was killed by SIGTERM"
	run provlink why --json "$web"
	assert_json ".pid == $web and .reason == \"dependency-died\" and .authority == \"cache\" and
		.host_pid == $cache and
		(.chain | map([.pid, .authority, .host_pid])) == [[$cache, \"db\", $db]] and
		(.first_cause | .authority == \"db\" and .host_end.signal == 15)"
	assert_contains "$(dmesg | tail -n 20)" \
		"depends on provider cache in dying proc sleep (pid $cache, adj 0)"

	run_as user2 provlink why "$web"
	assert_status 1
	assert_lacks "$out$err" cache
	run provlink why "$db"
	assert_status 1
	assert_contains "$err" 'was killed by SIGTERM'
}

test_a_chain_through_private_providers_keeps_them_private() {
	start_sleeper host secret
	secret=$pid
	start_sleeper host --exported front -- provlink run --stable secret
	front=$pid
	start_sleeper_as user1 run --stable front
	kill "$secret"
	assert_killed "$pid"

	run_as user1 provlink why "$pid"
	assert_status 0
	assert_contains "$out" "depended on front, hosted by sleep (pid $front)"
	assert_contains "$out" 'a provider that you may not see'
	assert_lacks "$out" secret
}

test_a_spared_process_is_explained_with_status_1() {
	start_sleeper host db
	db=$pid
	start_sleeper run --persistent --stable db
	kill "$db"
	reap "$db"

	run provlink why "$pid"
	assert_status 1
	assert_contains "$out" "(pid $pid) was spared, as it is persistent: it depended on db"
	run provlink why "$pid" --json
	assert_status 1
	assert_contains "$out" '"spared": "persistent"'
	assert is_alive "$pid"
}

test_a_process_that_nothing_killed_has_status_1() {
	run provlink why 5000000 --json
	assert_status 1
	assert_contains "$out" '"reason": "not-killed"'
	assert_contains "$err" 'pid 5000000'
}

# start_with_pid PID ARGUMENT...: a kernel thread may take the pid first, so try again.
start_with_pid() {
	wanted=$1
	shift
	echo $((wanted - 1)) >/proc/sys/kernel/ns_last_pid
	start_sleeper "$@"
	[ "$pid" != "$wanted" ] || return 0
	kill -KILL "$pid"
	reap "$pid"
	return 1
}

test_the_latest_holder_of_a_pid_counts() {
	start_sleeper host first
	first=$pid
	start_sleeper host second
	second=$pid
	start_sleeper run --stable first
	reused=$pid
	kill "$first"
	assert_killed "$reused"

	wait_until start_with_pid "$reused" run --stable second
	kill "$second"
	assert_killed "$reused"
	run provlink why "$reused"
	assert_contains "$out" 'depended on second'
	assert_lacks "$out" first

	wait_until start_with_pid "$reused" host third
	kill "$reused"
	reap "$reused"
	run provlink why "$reused"
	assert_status 1
	assert_contains "$err" 'third died'
}

tap_main "$@"
