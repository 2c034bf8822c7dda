#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The data verbs change only the rows that were meant, and never hide a failure.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

notes=content://db/notes

assert_titles() {
	assert_equal "$(sqlite3 test.db 'SELECT group_concat(title) FROM notes')" "$1"
}

test_a_trailing_slash_needs_a_selection_or_a_number_before_it() {
	serve "INSERT INTO notes VALUES (3, 'three'), (4, 'four');"
	run provlink delete --uri "$notes/"
	assert_status 2
	prints '{"count": 1}' delete --uri "$notes/3/" --json
	prints '{"count": 1}' delete --uri "$notes/" --where 'id = 4' --json
	assert_titles one,two
}

test_a_typed_argument_compares_as_its_type() {
	serve ''
	prints '{"count": 0}' delete --uri "$notes" --where 'length(title) < ?' --where-bind i:0 --json
	prints 'Row: 0 id=2' query --uri "$notes" --projection id \
		--where "quote(?) || quote(?) || quote(?) || quote(?) || quote(?) = ? AND id + 0 = ?" \
		--where-bind d:1.5 --where-arg 7 --where-bind n --where-bind x:0a --where-bind s:a:b \
		--where-arg "1.5'7'NULLX'0A''a:b'" --where-bind l:2
	assert_titles one,two
}

test_a_write_that_would_change_another_number_of_rows_changes_none() {
	serve ''
	start_observer seen --uri "$notes" --count 1
	fails expected delete --uri "$notes" --where 'length(title) < ?' --where-arg 0 --expect 0
	fails expected delete --uri "$notes" --expect 1 --json
	fails expected update --uri "$notes" --bind title:n: --expect 3
	fails expected update --uri "$notes/9" --bind title:s:nine --expect 1
	assert_titles one,two

	prints '{"count": 0}' delete --uri "$notes/9" --expect 0 --json
	prints '{"count": 1}' update --uri "$notes/2" --bind title:s:three --expect 1 --json
	assert_titles one,three
	reap "$pid"
	assert_equal "$(cat seen)" "update $notes/2"
	prints '' delete --uri "$notes" --expect 2
	assert_titles ''
}

test_a_provider_that_cannot_roll_back_is_not_given_an_expected_count() {
	spawn content-host files
	provlink wait files --timeout 60
	touch doomed
	fails 'has no transactions' delete --uri content://files/doomed --expect 0
	assert test -e doomed
	prints '' delete --uri content://files/doomed
	refute test -e doomed
}

test_a_closed_output_is_an_error_and_changes_nothing() {
	serve ''
	for command in "delete --uri $notes --json" "query --uri $notes" "observe --uri $notes" \
		monitor 'watch db'; do
		run sh -c "exec provlink $command >&-"
		assert_status 1
		assert_contains "$err" 'cannot write the output'
	done
	assert_titles one,two
	assert provlink delete --uri "$notes/1" <&- >&- 2>&-
	assert_titles two
}

tap_main "$@"
