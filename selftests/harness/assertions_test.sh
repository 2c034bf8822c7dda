#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2016 # the snippets are expanded when they run
#
# Each shared shell assertion passes on right input, and fails on empty, wrong and
# crashed input. The verdicts are checked without those assertions.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

common=$PROVLINK_SOURCE/selftests/common

# verdict_on SNIPPET: run it as the one case of a test program, and print "ok" or "not ok".
# There, "crash TEXT" prints the text and dies of SIGSEGV, and "provlink" does as $does says.
verdict_on() {
	printf '#!/bin/sh\nulimit -c 0; echo "$@"; kill -SEGV $$\n' >crash
	printf '#!/bin/sh\neval "$does"\n' >provlink
	chmod +x crash provlink
	cat >program <<-EOF
	. "$common/tap.sh"; . "$common/cli.sh"; . "$common/sqlite.sh"
	export does
	test_it() { $1; }
	tap_main
	EOF
	PATH=$PWD:$PATH sh program | tee log | sed -n 's/^\(.*ok\) 1 it$/\1/p'
}

# expect VERDICT SNIPPET...
expect() {
	wanted=$1
	shift
	for snippet; do
		[ "$(verdict_on "$snippet")" != "$wanted" ] || continue
		echo "should be '$wanted': $snippet"
		cat log
		exit 1
	done
}

passes() {
	expect ok "$@"
}

# Some snippets wait for what never comes.
fails() {
	TAP_DEADLINE=0 && export TAP_DEADLINE
	expect 'not ok' "$@"
	unset TAP_DEADLINE
}

test_a_case_fails_with_its_first_failing_command() {
	passes true
	fails 'false; true' 'fail why; true' 'crash; true' 'x=$(crash); true'
}

test_run_and_assert_status() {
	passes 'run true; assert_status 0' 'run false; assert_status 1'
	fails 'run; assert_status 0' 'assert_status ""' 'assert_status 0' \
		'run true; assert_status ""' 'run false; assert_status 0' \
		'run absent; assert_status 1' 'run crash'
}

test_assert() {
	passes 'assert true'
	fails assert 'assert ""' 'assert false' 'assert absent' 'assert crash'
}

test_refute() {
	passes 'refute false'
	fails refute 'refute ""' 'refute true' 'refute absent' 'refute crash'
}

test_assert_equal() {
	passes 'assert_equal a a' 'run true; assert_equal "$out" ""'
	fails assert_equal 'assert_equal ""' 'assert_equal "" a' 'assert_equal a b' \
		'assert_equal a "*"' 'assert_equal a a b' 'run crash; assert_equal "$out" ""'
}

test_assert_contains() {
	passes 'assert_contains abc b'
	fails 'assert_contains "" b' 'assert_contains abc ""' 'assert_contains abc' \
		'assert_contains abc x' 'assert_contains abc "*"' \
		'run crash abc; assert_contains "$out" b'
}

test_assert_lacks() {
	passes 'assert_lacks abc x'
	fails 'assert_lacks "" x' 'assert_lacks abc ""' 'assert_lacks abc b' \
		'assert_lacks "$(crash)" x' 'run crash abc; assert_lacks "$out" x'
}

test_wait_until() {
	passes 'wait_until true' 'wait_until eval "[ -e f ] || ! touch f"'
	fails wait_until 'wait_until false' \
		'TAP_DEADLINE=600; once() { [ -e f ] || { touch f; crash; }; }; wait_until once'
}

test_is_alive_and_has_exited() {
	passes 'assert is_alive $$' 'spawn true; wait_until has_exited $pid'
	fails 'assert is_alive ""' 'assert has_exited ""' 'assert has_exited null' \
		'assert has_exited $$' 'spawn crash; wait $pid || assert is_alive $pid'
}

test_assert_killed() {
	passes 'spawn sleep 1000; kill -KILL $pid; assert_killed $pid'
	fails assert_killed 'assert_killed ""' 'spawn sleep 1000; assert_killed $pid' \
		'TAP_DEADLINE=600; spawn true; assert_killed $pid' \
		'TAP_DEADLINE=600; spawn crash; assert_killed $pid'
}

test_is_named_and_is_blocked() {
	passes 'spawn sleep 1000; wait_until is_named $pid sleep'
	fails 'is_named "" sleep' 'is_named $$ ""' 'is_named $$ sleep' 'is_blocked ""' \
		'is_blocked $$' 'spawn crash; wait $pid || refute is_named $pid crash' \
		'spawn crash; wait $pid || refute is_blocked $pid'
}

test_assert_json() {
	passes 'out="[1]"; assert_json ". == [1]"' 'out="[1] [2]"; assert_json "length == 1"'
	fails 'out=""; assert_json true' 'out=" "; assert_json true' 'out="[1]"; assert_json ""' \
		'out="[1]"; assert_json ". == [2]"' 'out="{}"; assert_json .absent' \
		'out="[]"; assert_json ".[] == 1"' 'out="[2,1]"; assert_json ".[] == 1"' \
		'out="2 1"; assert_json ". == 1"' 'out="[1"; assert_json true' \
		'out="[1] words"; assert_json true' 'run crash "[1]"; assert_json ". == [1]"'
}

test_assert_line() {
	passes 'out=abc; assert_line "^abc$"'
	fails 'out=""; assert_line ".*"' 'out=abc; assert_line ""' 'out=abc; assert_line x' \
		'out=abc; assert_line "("' 'run crash abc; assert_line abc'
}

test_status_shows() {
	passes 'does="echo db"; status_shows db' 'does="echo db"; refute status_shows other'
	fails 'does=true; status_shows ".*"' 'does="echo db"; status_shows ""' \
		'does="echo db"; status_shows other' 'does="crash db"; status_shows db' \
		'does=crash; refute status_shows db'
}

test_prints() {
	passes 'does="echo row"; prints row query'
	fails 'does=true; prints row query' 'does="echo other"; prints row query' \
		'does="echo row; echo noise >&2"; prints row query' \
		'does="crash row"; prints row query' 'does=crash; prints "" query'
}

test_fails() {
	passes 'does="echo denied >&2; exit 1"; fails denied query'
	fails 'does="exit 1"; fails denied query' 'does="exit 1"; fails "" query' \
		'does="echo other >&2; exit 1"; fails denied query' \
		'does="echo denied >&2"; fails denied query' \
		'does="crash denied >&2"; fails denied query'
}

test_is_connected() {
	passes 'does="echo \"\\\"pid\\\": 7,\""; wait_until is_connected 7'
	fails 'does=true; wait_until is_connected 7' \
		'does="echo \"\\\"pid\\\": 77,\""; wait_until is_connected 7' \
		'does="crash \"\\\"pid\\\": 7,\""; wait_until is_connected 7'
}

tap_main "$@"
