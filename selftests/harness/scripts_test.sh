#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2016 # the snippets are expanded when they run
#
# No script of the build machine fails without saying why, and what to do.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

# run_script SNIPPET: as the body of a script that then prints "went on".
run_script() {
	printf '. "%s"\n%s\necho went on\n' "$PROVLINK_SOURCE/selftests/vm/lib.sh" "$1" >script
	run env PROVLINK_CACHE="$PWD/cache" bash script
}

test_a_silent_failure_stops_the_script_and_is_named_once() {
	for snippet in 'grep absent /dev/null' 'x=$(grep absent /dev/null)' \
		'f() { grep absent /dev/null; true; }; x=$(f)' \
		'f() { local y; y=$(true | grep absent /dev/null); }; x=$(f)'; do
		run_script "$snippet"
		assert_status 3
		assert_equal "$out" ''
		assert_equal "$(echo "$err" | grep -c 'line 2 .* grep absent')" 1
		assert_contains "$err" 'try again'
	done
}

test_die_inside_a_substitution_stops_the_script_with_its_own_words() {
	run_script 'f() { x=$(die "it broke: mend it"); true; }; y=$(f)'
	assert_status 3
	assert_equal "$out$err" 'script: it broke: mend it'
}

test_a_failure_that_the_script_tests_for_is_not_reported() {
	run_script '[ "$(grep absent /dev/null)" = x ] || true; if x=$(false); then true; fi'
	assert_status 0
	assert_equal "$out$err" 'went on'
}

test_a_cache_entry_whose_filling_failed_is_filled_again() {
	run_script 'fill() { false; touch half; }; x=$(cached entry fill)'
	assert_status 3
	run_script 'x=$(cached entry touch whole)'
	assert_equal "$(ls cache/entry)" whole
}

test_without_the_release_in_history_the_cure_is_named() {
	mkdir -p tarball/selftests
	cp -r "$PROVLINK_SOURCE"/selftests/compat "$PROVLINK_SOURCE"/selftests/vm tarball/selftests
	run tarball/selftests/compat/build "$PWD/release"
	assert_status 3
	assert_contains "$err" 'run them in a full clone'

	git init -q tarball
	git -C tarball add .
	git -C tarball -c user.name=test -c user.email=test@example.org commit -qm Test
	git clone -q --depth 1 "file://$PWD/tarball" shallow
	run shallow/selftests/compat/build "$PWD/release"
	assert_status 3
	assert_contains "$err" "run 'git fetch --unshallow'"
}

test_every_bash_script_has_these_rules() {
	cd "$PROVLINK_SOURCE"
	scripts=$(grep -rlx '#!/bin/bash' selftests .ci | grep -v '_test\.sh$')
	assert_contains "$scripts" selftests/vm/kernel
	assert_equal "$(echo "$scripts" | xargs grep -L '^\. .*/lib\.sh"$')" ''
}

tap_main "$@"
