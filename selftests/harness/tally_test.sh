#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The count that ends "make check" must not flatter.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

scripts=$PROVLINK_SOURCE/selftests/scripts

# counts_of SCRIPT [SUITE-STATUS]: "PASSED FAILED" for a test program.
counts_of() {
	printf '#!/bin/sh\n%s\n' "$1" >program
	chmod +x program
	{
		"$scripts/run-test" program
		echo "#suite ${2:-0}"
	} | "$scripts/tally" suite counts >report
	cat counts
}

test_cases_are_counted() {
	assert_equal "$(counts_of 'echo 1..3; echo ok 1; echo not ok 2; echo ok 3; exit 1')" '2 1'
}

test_a_failure_is_printed_with_its_output() {
	counts_of 'echo 1..2; echo "# calm"; echo ok 1; echo "# alarm"; echo not ok 2'
	assert_contains "$(cat report)" alarm
	assert_lacks "$(cat report)" calm
}

test_a_skip_is_a_failure() {
	assert_equal "$(counts_of 'echo 1..1; echo "ok 1 name # SKIP why"')" '0 1'
}

test_a_missed_plan_is_a_failure() {
	assert_equal "$(counts_of 'echo 1..2; echo ok 1')" '1 1'
	assert_equal "$(counts_of 'echo ok 1')" '1 1'
	assert_equal "$(counts_of 'echo 1..0')" '0 1'
}

test_a_bad_exit_after_the_last_case_is_a_failure() {
	assert_equal "$(counts_of 'echo 1..1; echo ok 1; exit 3')" '1 1'
}

test_a_hang_is_a_failure() {
	export TEST_TIMEOUT=1
	assert_equal "$(counts_of 'echo 1..1; exec sleep 1000')" '0 1'
}

test_a_failed_guest_is_a_failure() {
	assert_equal "$(counts_of 'echo 1..1; echo ok 1' 125)" '1 1'
}

test_output_that_breaks_off_is_a_failure() {
	printf '#begin program\n1..1\nok 1\n' | "$scripts/tally" suite counts
	assert_equal "$(cat counts)" '1 2'
}

test_a_guest_that_starts_over_counts_each_pass_once() {
	printf '%s\n' '#begin a' 1..1 'ok 1' '#end 0 0' '#begin b' 1..2 'ok 1' '#again' \
		'#begin a' 1..1 'ok 1' '#end 0 0' '#suite 0' | "$scripts/tally" suite counts
	assert_equal "$(cat counts)" '1 0'
}

test_a_guest_that_starts_over_keeps_its_failures() {
	printf '%s\n' '#begin a' 1..1 'not ok 1' '#end 1 0' '#begin b' 1..2 'not ok 1' '#again' \
		'#begin a' 1..1 'ok 1' '#end 0 0' '#suite 0' | "$scripts/tally" suite counts
	assert_equal "$(cat counts)" '1 3'
}

test_a_sanitizer_finding_is_a_crash() {
	echo 'int main(int argc, char **argv) { return argc << 31 >> argc * 40; }' >bad.c
	cc -fsanitize=address,undefined -fno-sanitize-recover=all -no-pie -o bad bad.c
	unset ASAN_OPTIONS UBSAN_OPTIONS
	assert_contains "$("$scripts/run-test" bad)" '#end 134 '
}

tap_main "$@"
