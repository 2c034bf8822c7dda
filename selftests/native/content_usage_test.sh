#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The command lines of the resolver's subcommands. None gets as far as the driver.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

verbs='query insert update delete call read write gettype observe'
uri=content://db/notes

# refuses WORDS ARGUMENT...
refuses() {
	words=$1
	shift
	run provlink "$@"
	assert_status 2
	assert_contains "$err" "$words"
	assert_equal "$out" ''
}

test_every_verb_has_help_and_the_manual_has_its_options() {
	manual=$PROVLINK_SOURCE/Documentation/man/provlink-content.1.rst
	for verb in $verbs; do
		run provlink "$verb" --help
		assert_status 0
		assert_contains "$out" "Usage: provlink $verb --uri URI"
		for option in $(printf '%s\n' "$out" | grep -o -- '--[a-z-]*' | grep -vx -- --help); do
			assert grep -qF -- "$option" "$manual"
		done
	done
}

test_every_verb_needs_a_uri() {
	for verb in $verbs; do
		refuses '--uri is missing' "$verb"
	done
	refuses '--uri "notes"' query --uri notes
	refuses '--uri "content://a b/t"' query --uri 'content://a b/t'
	refuses 'unexpected argument "more"' query --uri "$uri" more
}

test_what_a_verb_needs_is_named() {
	refuses '--bind is missing' insert --uri "$uri"
	refuses '--bind is missing' update --uri "$uri" --where 1
	refuses '--method is missing' call --uri "$uri"
	refuses '--where-arg needs a --where' delete --uri "$uri" --where-arg 1
}

test_nothing_that_would_select_more_rows_passes() {
	for blank in ' ' '\r' '\v' '\f' '\t\r'; do
		refuses '--where is empty' delete --uri "$uri" --where "$(printf %b "$blank")"
	done
	refuses '--where is given twice' delete --uri "$uri" --where 'a = 1' --where 'b = 2'
	refuses 'unknown option "--bind"' delete --uri "$uri" --bind a:i:1
}

test_a_uri_that_lacks_its_id_changes_no_row() {
	for end in / // /. /%2E /7/.. '/?a=1'; do
		refuses "write $uri/ID for one row, or $uri" delete --uri "$uri$end"
		refuses 'for every row' update --uri "$uri$end" --bind a:i:1 --json
	done
	refuses 'ends in "/"' delete --uri "$uri/seven/" --user 0
}

test_a_typed_argument_needs_a_selection_and_a_type() {
	refuses '--where-bind needs a --where' delete --uri "$uri" --where-bind i:1
	for argument in '' 5 s; do
		refuses 'write TYPE:VALUE' query --uri "$uri" --where '?' --where-bind "$argument"
	done
	refuses 'not a 64-bit integer' delete --uri "$uri" --where 'id = ?' --where-bind i:
}

test_a_binding_must_fit_its_type() {
	for binding in '' a a:s :s:x; do
		refuses 'write NAME:TYPE:VALUE' insert --uri "$uri" --bind "$binding"
	done
	for binding in a::x a:q:x a:string:x; do
		refuses 'the type is not' insert --uri "$uri" --bind "$binding"
	done
	for value in '' 1.5 0x10 12x 9223372036854775808 -9223372036854775809; do
		refuses 'not a 64-bit integer' insert --uri "$uri" --bind "a:l:$value"
	done
	for value in '' 1,5 1e999 1e-999; do
		refuses 'not a number' insert --uri "$uri" --bind "a:d:$value"
	done
	for value in 0 0g 00f; do
		refuses 'hexadecimal' insert --uri "$uri" --bind "a:x:$value"
	done
	refuses '--extra "a:b:maybe": the value is not true' call --uri "$uri" --extra a:b:maybe
}

test_options_that_conflict_or_mean_nothing_are_refused() {
	refuses 'only one of' query --uri "$uri" --json --csv
	refuses 'needs --csv' query --uri "$uri" --verbatim
	refuses 'empty column' query --uri "$uri" --projection a::b
	refuses 'the URI names "1"' query --uri content://1@db/t --user 2
	refuses 'neither a login name nor a uid' query --uri "$uri" --user other/t
	refuses 'not a duration' query --uri "$uri" --timeout soon
	for number in '' -1 1.0 all; do
		refuses 'not a number at or above zero' delete --uri "$uri" --expect "$number"
	done
	refuses 'above zero' observe --uri "$uri" --count 0
}

tap_main "$@"
