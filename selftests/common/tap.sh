# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# TAP for shell tests, in POSIX sh. A case is a function named in words:
#
#	. "$(dirname "$0")/../common/tap.sh"
#
#	test_an_unknown_subcommand_is_wrong_usage() {
#		run provlink frobnicate
#		assert_status 2
#		assert_contains "$err" frobnicate
#	}
#
#	tap_main "$@"
#
# Each case runs under "set -e" in a subshell, in an empty directory that any
# user may write. What it prints is shown only if it fails.

fail() {
	printf '%s\n' "$@" >&2
	exit 1
}

# tap_check_crash STATUS DETAIL...: fail on SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE or SIGSEGV.
tap_check_crash() {
	case $1 in
	132 | 133 | 134 | 135 | 136 | 139) fail "a crash, with status $1, of: $2" "${3-}" ;;
	esac
}

# run COMMAND...: leave its output in $out and $err, and its status in $status.
# A crash fails the case, whatever the command printed before it.
run() {
	[ $# -gt 0 ] || fail "run needs a command"
	tap_command=$*
	status=0
	"$@" >"$tap_dir/out" 2>"$tap_dir/err" || status=$?
	out=$(cat "$tap_dir/out")
	err=$(cat "$tap_dir/err")
	tap_check_crash $status "$tap_command" "$err"
}

# spawn COMMAND...: start it as $pid, to be killed when the case ends.
spawn() {
	"$@" &
	pid=$!
	tap_children="$tap_children $pid "
}

# reap PID: wait for a spawned process, and leave its status in $status.
reap() {
	wait_until has_exited "$1"
	tap_command="process $1" out='' err='' status=0
	wait "$1" || status=$?
	tap_children="${tap_children%% "$1" *} ${tap_children#* "$1" }"
}

# A zombie has exited.
has_exited() {
	case ${1-} in
	'' | 0 | *[!0-9]*) fail "not a pid: '${1-}'" ;;
	esac
	read -r tap_stat 2>/dev/null <"/proc/$1/stat" || return 0
	case ${tap_stat##*) } in
	Z* | X*) return 0 ;;
	esac
	return 1
}

is_alive() {
	! has_exited "$1"
}

# wait_until COMMAND...: repeat it until it succeeds, for $TAP_DEADLINE seconds.
wait_until() {
	[ $# -gt 0 ] || fail "wait_until needs a command"
	read -r tap_now _ </proc/uptime
	tap_deadline=$((${tap_now%.*} + ${TAP_DEADLINE:-60}))
	until "$@"; do
		tap_check_crash $? "$*"
		read -r tap_now _ </proc/uptime
		[ "${tap_now%.*}" -lt "$tap_deadline" ] || fail "gave up waiting for: $*"
		sleep 0.05
	done
}

assert() {
	[ $# -gt 0 ] || fail "assert needs a command"
	"$@" || fail "failed: $*"
}

# refute COMMAND...: it runs, and fails. Being missing, or killed by any signal but SIGPIPE,
# does not count as failing.
refute() {
	tap_refuted=0
	"$@" || tap_refuted=$?
	[ $tap_refuted != 0 ] || fail "should have failed: $*"
	[ $tap_refuted -lt 126 ] || [ $tap_refuted = 141 ] ||
		fail "did not run to its end (status $tap_refuted): $*"
}

# assert_status STATUS: of the last run or reap.
assert_status() {
	[ -n "${status-}" ] || fail "assert_status needs an earlier run or reap"
	[ "$status" = "$1" ] || fail "$tap_command: status $status, not $1" "$out" "$err"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[ $# = 2 ] || fail "assert_equal needs two arguments, and has $#: $*"
	[ "$1" = "$2" ] || fail "expected: $2" "  actual: $1"
}

# assert_contains TEXT PART
assert_contains() {
	[ -n "${2-}" ] || fail "assert_contains needs something to look for in: $1"
	case $1 in
	*"$2"*) ;;
	*) fail "missing: $2" "     in: $1" ;;
	esac
}

# assert_lacks TEXT PART: an empty text proves nothing, so it fails. Use assert_equal for that.
assert_lacks() {
	[ -n "$1" ] || fail "there is no text that could lack: ${2-}"
	case $1 in
	*"$2"*) fail "unwanted: $2" "      in: $1" ;;
	esac
}

# json_holds EXPRESSION [JQ-OPTION...]: whether standard input has JSON values, and the
# expression gives results for each that are all true. "jq -e" alone accepts empty input.
json_holds() {
	tap_expression=$1
	shift
	jq -en "$@" "def holds: length > 0 and all;
		[inputs | [$tap_expression] | holds] | holds" >/dev/null
}

tap_end_children() {
	for tap_child in $tap_children; do
		kill -KILL "$tap_child" 2>/dev/null || true
	done
	for tap_child in $tap_children; do
		wait "$tap_child" 2>/dev/null || true
	done
}

# tap_main [FUNCTION...]: run these cases, or every test_ function of the script.
tap_main() {
	# shellcheck disable=SC2046 # one name a word
	[ $# -gt 0 ] || set -- $(sed -n 's/^\(test_[A-Za-z0-9_]*\) *().*/\1/p' "$0")
	tap_number=0 tap_status=0
	tap_root=$(mktemp -d) && chmod 755 "$tap_root" || exit

	echo "TAP version 13"
	echo "1..$#"
	for tap_case; do
		tap_number=$((tap_number + 1))
		tap_dir=$tap_root/$tap_number
		mkdir "$tap_dir" && mkdir -m 1777 "$tap_dir/work" || exit
		# Not part of a condition, where the shell would ignore "set -e".
		(
			set -e
			tap_children=''
			trap tap_end_children EXIT
			cd "$tap_dir/work"
			"$tap_case"
		) >"$tap_dir/log" 2>&1
		tap_result=$?
		if [ $tap_result != 0 ]; then
			awk '{ print "# " $0 }' "$tap_dir/log"
			printf '# the case ended with status %d\nnot ' $tap_result
			tap_status=1
		fi
		echo "ok $tap_number ${tap_case#test_}"
	done
	rm -rf "$tap_root"
	exit $tap_status
}
