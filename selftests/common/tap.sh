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

# run COMMAND...: leave its output in $out and $err, and its status in $status.
run() {
	tap_command=$*
	status=0
	"$@" >"$tap_dir/out" 2>"$tap_dir/err" || status=$?
	out=$(cat "$tap_dir/out")
	err=$(cat "$tap_dir/err")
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
	read -r tap_now _ </proc/uptime
	tap_deadline=$((${tap_now%.*} + ${TAP_DEADLINE:-60}))
	until "$@"; do
		read -r tap_now _ </proc/uptime
		[ "${tap_now%.*}" -lt "$tap_deadline" ] || fail "gave up waiting for: $*"
		sleep 0.05
	done
}

assert() {
	"$@" || fail "failed: $*"
}

refute() {
	if "$@"; then
		fail "should have failed: $*"
	fi
}

# assert_status STATUS: of the last run or reap.
assert_status() {
	[ "$status" = "$1" ] || fail "$tap_command: status $status, not $1" "$out" "$err"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
	[ "$1" = "$2" ] || fail "expected: $2" "  actual: $1"
}

# assert_contains TEXT PART
assert_contains() {
	case $1 in
	*"$2"*) ;;
	*) fail "missing: $2" "     in: $1" ;;
	esac
}

# assert_lacks TEXT PART
assert_lacks() {
	case $1 in
	*"$2"*) fail "unwanted: $2" "      in: $1" ;;
	esac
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
