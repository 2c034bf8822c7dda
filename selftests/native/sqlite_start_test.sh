#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What provlink-sqlite refuses before it publishes anything.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

# refuses STATUS WORDS ARGUMENT...
refuses() {
	expected=$1 words=$2
	shift 2
	run provlink-sqlite "$@"
	assert_status "$expected"
	assert_contains "$err" "$words"
	assert_equal "$out" ''
}

test_help_and_version_need_nothing_else() {
	run provlink-sqlite --help
	assert_status 0
	for option in $(printf '%s\n' "$out" | grep -o -- '--[a-z-]*'); do
		assert grep -qF -- "\`\`$option" "$PROVLINK_SOURCE/Documentation/man/provlink-sqlite.1.rst"
	done
	run provlink-sqlite --version
	assert_status 0
	assert_contains "$out" 'with SQLite 3.'
}

test_wrong_usage_names_its_cause() {
	refuses 2 '--authority is missing' a.db
	refuses 2 'FILE is missing' --authority a
	refuses 2 "unexpected 'b.db'" --authority a a.db b.db
	refuses 2 'given twice' --authority a --authority b a.db
	refuses 2 '--authority needs a value' a.db --authority
	refuses 2 "unknown option '--frob'" --frob
	refuses 2 "unknown option '-x'" -xy
	refuses 2 "not 'soon'" --authority a --time-limit soon a.db
	refuses 2 'above zero' --authority a --time-limit 0 a.db
	refuses 2 'at least 8M' --authority a --memory-limit 8191K a.db
	for size in '' -1 1.5G 1T 1Mx 99999999999G; do
		refuses 2 "not '$size'" --authority a --temp-limit "$size" a.db
	done
}

test_a_missing_file_is_not_created() {
	for name in missing.db :memory: file:new.db; do
		refuses 1 "$name: No such file" --authority a "$name"
	done
	assert_equal "$(ls)" ''
}

test_a_file_that_is_no_database_is_left_untouched() {
	printf x >byte
	seq 1000 >text
	sqlite3 whole 'CREATE TABLE t(a)'
	head -c 50 whole >short
	seq 1000 >text-journal
	seq 1000 >text-wal
	before=$(cksum ./*)
	refuses 1 'byte: not an SQLite database' --authority a byte
	refuses 1 'text: not an SQLite database' --authority a text
	refuses 1 'short: database disk image is malformed' --authority a short
	assert_equal "$(cksum ./*)" "$before"
}

test_a_directory_or_a_pipe_is_refused_at_once() {
	mkfifo pipe
	refuses 1 'not a regular file' --authority a pipe
	refuses 1 'not a regular file' --authority a .
}

test_a_file_name_cannot_drive_the_terminal() {
	refuses 1 'a\x1b[2J' --authority a "$(printf 'a\033[2J')"
}

tap_main "$@"
