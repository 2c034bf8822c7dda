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
