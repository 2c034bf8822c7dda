#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What the provlink command does without the module.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

subcommands() {
	provlink --help | sed -n 's/^  \([a-z][a-z]*\) .*/\1/p'
}

# refused STATUS PART ARGUMENT...: provlink says PART, on standard error alone.
refused() {
	expected=$1 part=$2
	shift 2
	run provlink "$@"
	assert_status "$expected"
	assert_contains "$err" "$part"
	assert_equal "$out" ''
}

# On a machine that has the module, hide it.
run_without_module() {
	if [ -e /dev/provlink ]; then
		run unshare -rm sh -c 'mount -t tmpfs none /dev &&
			mount -t tmpfs none /sys/module && exec provlink "$@"' sh "$@"
	else
		run provlink "$@"
	fi
}

offers() {
	bash "$PROVLINK_SOURCE/selftests/common/complete.bash" "$1"
}

test_the_version_is_the_trees() {
	assert_equal "$(provlink --version)" "provlink $(cat "$PROVLINK_SOURCE/VERSION")"
}

test_every_subcommand_is_listed() {
	assert_equal "$(subcommands | sort | xargs)" "call check delete doctor gettype host impact \
insert monitor observe query read reload reset run status stop update wait watch why write"
}

test_every_subcommand_has_help_and_every_option_is_in_the_manual() {
	manual=$(cat "$PROVLINK_SOURCE"/Documentation/man/provlink*.1.rst)
	assert test -n "$(subcommands)"
	for name in $(subcommands); do
		run provlink "$name" --help
		assert_status 0
		assert_contains "$out" "Usage: provlink $name"
		assert_equal "$err" ''
		for option in $(echo "$out" | sed -n 's/^  \(--[a-z-]*\).*/\1/p'); do
			assert_contains "$manual" "$option"
		done
	done
}

test_wrong_usage_exits_2_and_names_the_mistake() {
	refused 2 Usage:
	refused 2 'unknown subcommand "frobnicate"' frobnicate
	refused 2 'unknown option "--jsno"' status --jsno
	refused 2 'unknown option "-x"' status -x
	refused 2 '--json takes no value' status --json=yes
	refused 2 'choose one' status --json --dot
	refused 2 '--timeout needs a value' wait db --timeout
	refused 2 '"soon" is not a duration' wait db --timeout soon
	refused 2 '"-1" is not a duration' stop db --timeout -1
	refused 2 '49 days' stop db --grace 50d
	refused 2 'FILE is missing' check
	refused 2 'PID is missing' why
	for pid in '' 0 12x 99999999999; do
		refused 2 'is not a pid' why "$pid"
	done
	for name in wait watch impact stop reset; do
		refused 2 'AUTHORITY is missing' "$name"
		refused 2 'unexpected argument "two"' "$name" one two
	done
	for name in status monitor reload doctor; do
		refused 2 'unexpected argument "extra"' "$name" extra
	done
}

test_wrong_usage_of_a_wrapper_exits_125() {
	refused 125 'AUTHORITY is missing' host
	refused 125 'PROGRAM is missing' host db
	refused 125 'PROGRAM is missing' host db --
	refused 125 'unknown option' host db --exproted -- true
	refused 125 '--stable AUTHORITY is missing' run -- true
	refused 125 'PROGRAM is missing' run --stable db
	refused 125 '--timeout needs --wait' run --stable db --timeout 1 -- true
}

test_an_argument_stays_text_in_an_error() {
	refused 2 'unknown subcommand "\x1b[2J\nx"' "$(printf '\033[2J\nx')"
}

test_each_subcommand_says_how_to_load_the_module() {
	while read -r expected arguments; do
		# shellcheck disable=SC2086 # one argument a word
		run_without_module $arguments
		assert_status "$expected"
		assert_contains "$out$err" 'not loaded'
		assert_contains "$out$err" 'modprobe provlink'
	done <<-EOF
	125 host db -- touch ran
	125 run --stable db -- touch ran
	1 wait db
	1 watch db
	1 status --json
	1 why 1
	1 impact db
	1 monitor
	1 stop db
	1 reset db
	1 reload
	1 doctor
	1 query --uri content://db/notes
	EOF
	refute test -e ran
}

test_check_prints_a_meaning_that_means_the_same() {
	printf '[Provider]\r\n  Authorities = a ; b\r\nexec = /bin/true\r\nexported = on\r\n' \
		>untidy
	run provlink check untidy
	assert_status 0
	assert_contains "$out" 'authorities = a;b'
	assert_contains "$out" 'exported = true'
	echo "$out" >tidy
	assert_equal "$(provlink check tidy)" "$out"
}

test_check_names_the_file_the_line_and_the_cause() {
	printf '[provider]\nauthorities = a\nexec = /bin/true\n' | tee one >two
	{ cat one && echo 'exproted = yes'; } >bad
	refused 1 'bad:4: unknown key "exproted"' check bad
	refused 1 absent check absent
	run provlink check one two
	assert_status 1
	assert_contains "$err" one
	assert_contains "$err" two
}

test_a_closed_pipe_ends_it_quietly() {
	mkfifo pipe
	# shellcheck disable=SC2094 # the reader is there only until the writer has opened it
	exec 3<>pipe 4>pipe 3<&-
	for action in - ''; do
		# shellcheck disable=SC2064 # the action is the variable's value
		trap "$action" PIPE
		refute provlink --help >&4 2>complaints
		assert_equal "$(cat complaints)" ''
	done
}

test_output_that_cannot_be_written_is_a_failure() {
	run sh -c 'provlink status --help >/dev/full'
	assert_status 1
	assert_contains "$err" 'No space left'
}

test_completion_offers_subcommands_options_and_files() {
	touch notes.provider
	assert_equal "$(offers st)" 'status stop'
	assert_equal "$(offers 'stop db --f')" --force
	assert_equal "$(offers 'run --w')" --wait
	assert_equal "$(offers 'delete --where-')" '--where-arg --where-bind'
	assert_equal "$(offers 'status _')" '--json --dot --authorities --help'
	assert_equal "$(offers 'wait db --timeout _')" ''
	assert_equal "$(offers 'check no')" notes.provider
	assert_contains "$(offers 'host db -- mkfif')" mkfifo
	assert_equal "$(offers 'run --stable db -- cat no')" notes.provider
}

tap_main "$@"
