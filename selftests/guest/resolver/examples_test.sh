#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The programs of the manual do what it says.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"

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

test_the_echo_client_gets_its_bytes_back() {
	spawn echo-host
	provlink wait echo
	run echo-client
	assert_status 0
	assert_equal "$out" hello
}

test_rows_from_a_source_are_made_only_as_they_are_read() {
	spawn numbers-provider
	provlink wait numbers
	assert_equal "$(provlink query --uri content://numbers | head -n 2)" \
		"$(printf 'Row: 0 n=0\nRow: 1 n=1')"
}

test_an_upload_gets_its_verdict() {
	spawn upload-provider >log
	provlink wait upload
	echo hello | provlink write --uri content://upload
	assert_equal "$(cat log)" 'received 6 bytes'
	head -c 2000000 /dev/zero >large
	run provlink write --uri content://upload <large
	assert_status 1
	assert_contains "$err" 'an upload is 1 MiB at most'
}

tap_main "$@"
