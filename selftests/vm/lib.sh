# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Shared by the scripts that run on the build machine.

cache=${PROVLINK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/provlink}

say() {
	printf '%s\n' "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# cached NAME COMMAND...: print the cache entry NAME, which COMMAND fills if it
# is missing. COMMAND runs inside the entry, once however many callers race.
cached() {
	local entry=$cache/$1
	shift

	mkdir -p "$cache"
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

# Run a kernel's make, without the variables meant for this project's.
kbuild() {
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL -u O -u CFLAGS -u CPPFLAGS -u LDFLAGS \
		make -s -j"${JOBS:-$(nproc)}" "$@"
}
