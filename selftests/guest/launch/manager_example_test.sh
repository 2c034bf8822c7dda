#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The first example of provlink-manifest(5) works as it is written.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

# block NUMBER: print that literal block of the page.
block() {
	awk -v wanted="$1" '
		/^[^ ]/ { inside = 0 }
		inside && count == wanted { print substr($0, 4) }
		/::$/ { inside = 1; count++ }
	' "$PROVLINK_SOURCE/Documentation/man/provlink-manifest.5.rst"
}

remove_example() {
	set +e
	provlink stop --force notes
	rm -rf /etc/provlink/notes.provider /var/lib/notes
	provlink reload
	tap_end_children
}

test_the_first_example_serves_a_database_to_those_that_it_lists() {
	refute test -e /var/lib/notes -o -e /etc/provlink/notes.provider
	spawn provlinkd
	trap remove_example EXIT
	provlink wait provlink.manager

	sh -ec "$(block 1)"
	block 2 >/etc/provlink/notes.provider
	run sh -ec "$(block 3)"
	assert_status 0
	assert_contains "$out" 'Row: 0 body=milk'

	assert as-user user1 provlink insert --uri content://com.example.notes/notes --bind body:s:x
	assert_contains "$(as-user user2 provlink query --uri content://notes/notes)" 'Row: 1 body=x'
	run_as user2 provlink insert --uri content://notes/notes --bind body:s:y
	assert_contains "$err" 'not permitted'
	run_as user1 provlink query --uri content://notes/private
	assert_contains "$err" 'not permitted'
	assert provlink query --uri content://notes/private
}

tap_main "$@"
