#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# On the release's module, today's programs say which new feature is missing, and go on.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../common/sqlite.sh"

test_a_notice_arrives_without_its_process_and_that_is_said() {
	serve ''
	start_observer notices --json --uri content://db/notes 2>complaints
	provlink insert --uri content://db/notes --bind title:s:three
	wait_until grep -q insert notices
	run cat notices
	assert_json '.uri == "content://db/notes/3" and has("pid") and .pid == null'
	assert_contains "$(cat complaints)" 'too old to name the process that made a change'
}

test_the_doctor_names_what_is_missing_and_finds_no_problem() {
	run provlink doctor
	assert_status 0
	assert_line '^note .*too old to name the process that made a change'
}

tap_main "$@"
