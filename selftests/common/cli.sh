# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2154 # tap.sh's variables
#
# For tests of the provlink command, after tap.sh. Each start_ function leaves the
# process in $pid, and returns once it holds or hosts what it was asked to.

# is_named PID NAME
is_named() {
	read -r cli_name <"/proc/$1/comm" || fail "process $1 ended too soon"
	[ "$cli_name" = "$2" ]
}

# spawn_as USER COMMAND...
spawn_as() {
	spawn as-user "$@"
}

# run_as USER COMMAND...
run_as() {
	run as-user "$@"
}

# start_sleeper ARGUMENT...: provlink with these arguments, wrapped round a sleep.
start_sleeper() {
	spawn provlink "$@" -- sleep 1000
	wait_until is_named "$pid" sleep
}

# start_sleeper_as USER ARGUMENT...
start_sleeper_as() {
	cli_user=$1
	shift
	spawn_as "$cli_user" provlink "$@" -- sleep 1000
	wait_until is_named "$pid" sleep
}

# Whether the process has the device open, and sleeps.
is_blocked() {
	read -r cli_stat <"/proc/$1/stat" || fail "process $1 ended too soon"
	case $cli_stat in
	*'(provlink) S '*) ;;
	*) return 1 ;;
	esac
	for cli_fd in "/proc/$1/fd/"*; do
		# shellcheck disable=SC3013 # every sh that runs this has -ef
		[ ! "$cli_fd" -ef /dev/provlink ] || return 0
	done
	return 1
}

# start_blocked FILE ARGUMENT...: provlink, once it waits, with its output in FILE.
start_blocked() {
	cli_file=$1
	shift
	spawn provlink "$@" >"$cli_file" 2>&1
	wait_until is_blocked "$pid"
}

# assert_killed PID...
assert_killed() {
	[ $# -gt 0 ] || fail "assert_killed needs a pid"
	for cli_victim; do
		reap "$cli_victim"
		assert_status 137
	done
}

# assert_json EXPRESSION: $out holds JSON, and the expression is true of each value in it.
assert_json() {
	printf '%s\n' "$out" | json_holds "$1" || fail "not true: $1" "of: $out"
}

# assert_line PATTERN: a line of $out matches this extended regular expression.
assert_line() {
	[ -n "$1" ] || fail "assert_line needs a pattern"
	printf '%s' "$out" | grep -qE -- "$1" || fail "no line matches: $1" "in: $out"
}

# status_shows PATTERN: if the command fails, so does the case.
status_shows() {
	[ -n "$1" ] || fail "status_shows needs a pattern"
	cli_status=$(provlink status) || fail "provlink status failed with status $?"
	printf '%s' "$cli_status" | grep -qE -- "$1"
}

# declare_provider AUTHORITY EXEC [LINE...]: write its manifest.
declare_provider() {
	[ -d manifests ] || mkdir -m 755 manifests
	cli_file=manifests/$1.provider
	printf '[provider]\nauthorities = %s\nexec = %s\n' "$1" "$2" >"$cli_file"
	shift 2
	printf '%s\n' "$@" >>"$cli_file"
}

# Leaves the manager in $manager. When the case ends, its declarations go too.
start_manager() {
	spawn provlinkd --manifests "$PWD/manifests"
	# shellcheck disable=SC2034 # for the caller
	manager=$pid
	trap end_manager EXIT
	wait_until provlink reload
}

end_manager() {
	set +e
	rm -f manifests/*
	is_alive "$manager" || start_manager
	provlink reload
	tap_end_children
}
