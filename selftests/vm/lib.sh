# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Shared by the scripts that run on the build machine. It makes a script stop at
# the first command that fails, inside $(...) too, and name that command.

set -Eeuo pipefail
shopt -s inherit_errexit

cache=${PROVLINK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/provlink}

# A script exits with this status once it has said why, so its callers say no more.
explained_status=3

say() {
	printf '%s\n' "$*" >&2
}

# die MESSAGE: the message names the cause, and what to do about it.
die() {
	say "${0##*/}: $*"
	exit $explained_status
}

# report_failure STATUS FILE LINE COMMAND: for a failure that no "die" foresaw.
report_failure() {
	[ "$1" != $explained_status ] || exit "$1"
	say "${0##*/}: stopped at line $3 of $2, with status $1 from: $4"
	say "Correct any error above. Otherwise run 'make setup', and try again."
	exit $explained_status
}
trap 'report_failure $? "${BASH_SOURCE[0]-$0}" $LINENO "$BASH_COMMAND"' ERR

make_cache() {
	mkdir -p "$cache" || die "cannot make the cache $cache: set PROVLINK_CACHE to another place"
}

# cached NAME COMMAND...: print the cache entry NAME, which COMMAND fills if it
# is missing. COMMAND runs inside the entry, once however many callers race.
# Do not call this in a condition: the shell would ignore a failure inside COMMAND.
cached() {
	local entry=$cache/$1
	shift

	make_cache
	[ -e "$entry/.complete" ] || (
		if ! flock -n 9; then
			say "Waiting for another process to finish $entry"
			flock 9
		fi
		[ ! -e "$entry/.complete" ] || exit 0
		mkdir -p "$entry"
		cd "$entry" || exit
		"$@" >&2
		touch .complete
	) 9>"$entry.lock"
	printf '%s\n' "$entry"
}

# Print the directory of apt's package lists.
apt_lists() {
	local setting lists=''

	setting=$(apt-config shell lists Dir::State::Lists/d) ||
		die "apt is missing: the guests and their kernels need Debian 12"
	eval "$setting"
	echo "$lists"
}

# Run a kernel's make, without the variables meant for this project's.
kbuild() {
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL -u O -u CFLAGS -u CPPFLAGS -u LDFLAGS \
		make -s -j"${JOBS:-$(nproc)}" "$@"
}
