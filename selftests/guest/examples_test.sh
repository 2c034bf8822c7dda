#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The programs of the tutorial do what it says.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

start_provider() {
	spawn notes-provider
	provider=$pid
	wait_until notes-client
}

test_the_client_adds_and_lists_notes() {
	start_provider
	run notes-client milk 'größer'
	assert_status 0
	assert_equal "$out" "$(printf '1: milk\n2: größer')"
}

test_the_client_names_a_missing_provider() {
	run notes-client
	assert_status 1
	assert_contains "${err#notes-client}" notes
}

test_the_survivor_outlives_its_provider_and_reconnects() {
	start_provider
	notes-client milk
	spawn notes-survivor >log
	survivor=$pid
	wait_until grep -q 'connected: 1 notes' log
	kill -KILL "$provider"
	reap "$provider"
	wait_until grep -q 'the host .*SIGKILL' log
	start_provider
	wait_until grep -q 'connected: 0 notes' log
	assert is_alive "$survivor"
}

tap_main "$@"
