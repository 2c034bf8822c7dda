#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The layer check of "make lint" accepts a sound tree, and finds each planted fault.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

# write_source FILE FUNCTION [CALLEE]: src/FILE defines the function, which calls CALLEE.
write_source() {
	mkdir -p "$(dirname "src/$1")"
	echo "void ${3:-abort}(void); void $2(void) { ${3:-abort}(); }" >"src/$1"
}

write_sound_tree() {
	write_source main.c start left
	write_source left/left.c left low
	write_source right/right.c right low
	write_source base/low.c low
	printf '%s\n' '# A comment' . 'left right' base >src/LAYERS
}

check_layers() {
	find src -name '*.c' | while read -r file; do
		mkdir -p "objects/${file%/*}"
		cc -c -o "objects/${file%.c}.o" "$file"
	done
	find src -type f >files
	run "$PROVLINK_SOURCE/selftests/scripts/layers" src=objects/src <files
}

# assert_finding TEXT
assert_finding() {
	check_layers
	assert_status 1
	assert_contains "$out" "$1"
}

test_a_sound_tree_passes() {
	write_sound_tree
	check_layers
	assert_status 0
	assert_equal "$out$err" ''
}

test_a_call_to_a_higher_layer_is_found() {
	write_sound_tree
	write_source base/other.c other right
	assert_finding 'src/right/ is not below src/base/ in src/LAYERS'
	assert_contains "$out" 'src/base/other.c -> src/right/right.c (right)'
}

test_a_call_to_the_top_files_is_found() {
	write_sound_tree
	write_source right/other.c other start
	assert_finding 'src/ is not below src/right/'
}

test_a_call_to_a_folder_of_the_same_layer_is_found() {
	write_sound_tree
	write_source left/other.c other right
	assert_finding 'src/right/ is not below src/left/'
}

test_an_include_of_a_higher_layer_is_found() {
	write_sound_tree
	touch src/left/left.h
	for name in left/left.h ../left/left.h; do
		echo "#include \"$name\"" >src/base/low.h
		assert_finding 'src/base/low.h -> src/left/left.h (#include)'
	done
}

test_a_cycle_of_calls_inside_a_layer_is_found() {
	write_sound_tree
	write_source base/a.c a b
	write_source base/b.c b c
	write_source base/c.c c a
	assert_finding 'a cycle among files'
	assert_contains "$out" 'src/base/c.c -> src/base/a.c (a)'
}

test_a_cycle_of_includes_is_found() {
	write_sound_tree
	echo '#include "b.h"' >src/base/a.h
	echo '#include "base/a.h"' >src/base/b.h
	assert_finding 'a cycle among files'
}

test_a_cycle_among_folders_is_found_although_no_file_is_in_one() {
	write_sound_tree
	write_source base/x/a.c a b
	write_source base/y/b.c b
	write_source base/y/c.c c a
	assert_finding 'a cycle among folders'
	assert_lacks "$out" 'among files'
}

test_a_folder_may_hold_30_files_and_no_more() {
	write_sound_tree
	seq -f src/base/%g.h 29 | xargs touch
	check_layers
	assert_status 0
	touch src/base/30.h
	assert_finding 'src/base/ has 31 files'
}

test_a_folder_in_no_layer_is_refused() {
	write_sound_tree
	write_source new/new.c new
	check_layers
	assert_status 2
	assert_contains "$err" 'add its folder to src/LAYERS'
}

test_a_source_without_an_object_is_refused() {
	write_sound_tree
	check_layers
	rm objects/src/base/low.o
	run "$PROVLINK_SOURCE/selftests/scripts/layers" src=objects/src <files
	assert_status 2
	assert_contains "$err" 'src/base/low.c has no object'
}

tap_main "$@"
