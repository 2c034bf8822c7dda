# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2154 # tap.sh's variables
#
# For tests that use provlink-sqlite, after tap.sh.

NOTES="CREATE TABLE notes(id INTEGER PRIMARY KEY, title TEXT UNIQUE);
	INSERT INTO notes VALUES (1, 'one'), (2, 'two');"
# shellcheck disable=SC2034 # for the tests
ENDLESS="CREATE VIEW endless AS
	WITH c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c) SELECT n, hex(zeroblob(500)) FROM c;"

# start_database OPTION...: serve test.db as "db", and leave the process in $host.
start_database() {
	spawn provlink-sqlite --authority db "$@" test.db
	# shellcheck disable=SC2034 # for the caller
	host=$pid
	provlink wait db --timeout "${TAP_DEADLINE:-60}"
}

# serve SQL [OPTION...]: the same for a new database with the notes, and whatever SQL adds.
serve() {
	sqlite3 test.db "$NOTES $1" >/dev/null
	shift
	start_database "$@"
}

# prints EXPECTED ARGUMENT...: provlink succeeds, and prints just that.
prints() {
	sqlite_expected=$1
	shift
	run provlink "$@"
	assert_status 0
	assert_equal "$out$err" "$sqlite_expected"
}

# fails WORDS ARGUMENT...: provlink fails, and says so.
fails() {
	sqlite_expected=$1
	shift
	run provlink "$@"
	assert_status 1
	assert_contains "$err" "$sqlite_expected"
	assert_equal "$out" ''
}

# is_connected PID
is_connected() {
	provlink status --json >status.json || fail "provlink status failed with status $?"
	grep -qE "\"pid\": $1(,|\$)" status.json
}

# start_observer FILE ARGUMENT...: returns once it observes.
start_observer() {
	sqlite_file=$1
	shift
	spawn provlink observe "$@" >"$sqlite_file"
	wait_until is_connected "$pid"
}
