#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Spin searches death.pml exhaustively: as it stands, and without each safeguard.

models=$(dirname "$(readlink -f "$0")")
. "$models/../common/tap.sh"

# search [SPIN-OPTION...]
search() {
	spin "$@" -a "$models/death.pml"
	cc -w -DSAFETY -o pan pan.c
	run ./pan -n -w22
}

assert_needed() {
	search "-DWITHOUT_$1"
	assert_contains "$out" 'pan:1: assertion violated'
}

test_no_interleaving_has_a_wrong_kill_a_missed_kill_or_a_deadlock() {
	search
	assert_contains "$out" 'errors: 0'
	assert_lacks "$out" 'not completed'
	assert_lacks "$out" 'too small'
}

test_it_fails_without_the_topology_lock() {
	assert_needed TOPOLOGY_LOCK
}

test_it_fails_without_the_handle_lock() {
	assert_needed HANDLE_LOCK
}

test_it_fails_if_a_dying_provider_is_not_settled_first() {
	assert_needed SETTLING_FIRST
}

test_it_fails_if_a_ref_without_the_lock_ignores_the_hosts_end() {
	assert_needed LOOKING_AT_THE_HOST
}

test_it_fails_if_retiring_counts_holders_while_they_can_change() {
	assert_needed FREEZING_THE_COUNT
}

test_it_fails_if_a_provider_turns_dead_before_the_kills() {
	assert_needed KILLING_BEFORE_TELLING
}

test_it_fails_if_the_cascade_ignores_when_a_client_closed_its_handle() {
	assert_needed THE_INSTANT_OF_A_CLOSE
}

tap_main "$@"
