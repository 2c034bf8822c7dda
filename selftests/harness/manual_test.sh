#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What the manual repeats from the sources is still what the sources say.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

manual=$PROVLINK_SOURCE/Documentation

# quotes_examples PAGE: whether the page has C, and each block is a piece of an example.
quotes_examples() {
	awk '/^\.\. code-block:: c$/ { file = "block-" NR; next }
		/^[^\t]/ { file = "" }
		file { sub(/^\t/, ""); print >file }' "$1"
	examples=$(cat "$PROVLINK_SOURCE"/userlib/examples/*.c)
	for block in block-*; do
		text=$(sed 1d "$block") && [ -n "$text" ] || return 1
		case $examples in
		*"$text"*) rm "$block" ;;
		*)
			echo "$1:${block#block-}: copy this block from userlib/examples/ again"
			return 1
			;;
		esac
	done
}

test_the_c_in_the_tutorial_is_that_of_the_examples() {
	assert quotes_examples "$manual/tutorial.rst"
}

test_the_c_in_the_pages_on_the_library_is_that_of_the_examples() {
	assert quotes_examples "$manual/library.rst"
	assert quotes_examples "$manual/resolver.rst"
}

test_a_tutorial_that_differs_or_has_no_c_is_noticed() {
	refute quotes_examples /dev/null
	sed 's/provlink_cursor_next/provlink_cursor_step/' "$manual/tutorial.rst" >edited
	refute quotes_examples edited
}

test_the_limits_page_has_exactly_the_module_parameters() {
	grep -rhoE '^MODULE_PARM_DESC\([a-z_]+' "$PROVLINK_SOURCE/driver" | cut -d'(' -f2 | sort >code
	# shellcheck disable=SC2016 # the backquotes are the page's
	sed -n 's/^``\([a-z_]*\)``  *[0-9].*/\1/p' "$manual/limits.rst" | sort >page
	assert grep -qx max_handles code
	diff code page
}

test_the_readme_links_to_every_page_and_to_no_missing_file() {
	cd "$PROVLINK_SOURCE"
	readme=$(cat README.md)
	for page in Documentation/*.rst Documentation/man/*.rst; do
		[ "$page" = Documentation/index.rst ] || assert_contains "$readme" "]($page)"
	done
	for link in $(grep -o '](\([^):#]*\))' README.md | tr -d ']()'); do
		assert test -e "$link"
	done
}

tap_main "$@"
