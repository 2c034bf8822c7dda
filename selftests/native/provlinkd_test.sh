#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The manager's command line. None of this reaches the device.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

# is_wrong_usage WORDS ARGUMENT...
is_wrong_usage() {
	words=$1
	shift
	run provlinkd "$@"
	assert_status 2
	assert_contains "$err" "$words"
	assert_equal "$out" ''
}

test_the_man_page_has_each_option_of_the_help() {
	run provlinkd --help
	assert_status 0
	assert_contains "$out" --manifests
	for option in $(echo "$out" | grep -o -- '--[a-z-]*'); do
		assert grep -q -- "$option" "$PROVLINK_SOURCE/Documentation/man/provlinkd.8.rst"
	done
}

test_it_knows_its_version() {
	assert_equal "$(provlinkd --version)" "provlinkd $(cat "$PROVLINK_SOURCE/VERSION")"
	refute provlinkd --version >/dev/full
}

test_wrong_usage_names_the_word() {
	is_wrong_usage 'unknown option "--frobnicate"' --frobnicate
	is_wrong_usage 'a value is missing after "--manifests"' --manifests
	is_wrong_usage 'an empty directory name' --manifests ''
	is_wrong_usage 'not "soon"' --kill-timeout soon
	is_wrong_usage 'unexpected argument "a\nb"' --manifests . 'a
b'
}

tap_main "$@"
