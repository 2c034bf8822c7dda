#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink read and write lose no data, and never report a cut stream as whole.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"
# shellcheck source=selftests/common/sqlite.sh
. "$(dirname "$0")/../../common/sqlite.sh"

files=content://files

start_files() {
	spawn content-host files
	host=$pid
	provlink wait files --timeout 60
}

# declare_files [LINE...]: let the manager launch the host, in this directory.
declare_files() {
	declare_provider files "/bin/sh -c 'cd $PWD && exec $(command -v content-host) files'" "$@"
	start_manager
}

# start_reader KIND: returns once a first line has come. Descriptor 3 feeds the stream.
start_reader() {
	rm -f source got
	mkfifo source
	spawn provlink read --uri "$files/$1/source" >got 2>said
	reader=$pid
	exec 3>source
	echo first >&3
	wait_until test -s got
}

# write_from FILE ARGUMENT...: for spawn, whose own input is /dev/null.
write_from() {
	input=$1
	shift
	exec provlink write "$@" <"$input"
}

test_an_input_that_cannot_be_read_leaves_the_file_as_it_was() {
	start_files
	echo precious >f
	for input in '</' '<&-' '0>write-only'; do
		run sh -c "exec provlink write --uri $files/f $input"
		assert_status 1
		assert_contains "$err" 'cannot read the input'
		assert_equal "$(cat f)" precious
	done
	provlink write --uri "$files/f" </dev/null
	refute test -s f
}

test_no_message_or_output_goes_into_the_providers_file() {
	start_files
	echo precious >f
	refute provlink write --uri "$files/f" --append </ 2>&-
	refute provlink write --uri "$files/f" --append <&- >&- 2>&-
	refute provlink read --uri "$files/f" >&- 2>&-
	assert_equal "$(cat f)" precious
	echo new | provlink write --uri "$files/f" >&- 2>&-
	assert_equal "$(cat f)" new
}

test_a_file_is_not_lost_or_grown_by_a_copy_onto_itself() {
	start_files
	head -c 300000 /dev/urandom >original
	cp original f
	provlink write --uri "$files/f" <f
	refute provlink read --uri "$files/f" >>f
	assert cmp f original

	truncate -s 9M f
	run provlink write --uri "$files/f" --append <f
	assert_status 1
	assert_equal "$(stat -c %s f)" $((9 << 20))
	provlink write --uri "$files/copy" <f
	assert cmp f copy
	run provlink write --uri "$files/f" <f
	assert_status 1
	assert_contains "$err" "the provider's own file"
}

test_an_open_is_tried_once_more_if_the_host_dies() {
	declare_files
	touch crash
	echo stored | provlink write --uri "$files/f"
	touch crash
	prints stored read --uri "$files/f"
	refute test -e crash
	assert provlink stop files
}

test_a_gentle_stop_lets_a_stream_finish() {
	for kind in pipe verdict; do
		start_files
		start_reader "$kind"
		spawn provlink stop files --grace 600 3>&-
		wait_until status_shows '^files .* retired .* 1 in flight'
		echo last >&3
		exec 3>&-
		reap "$reader"
		assert_status 0
		assert_equal "$(xargs <got)" 'first last'
		reap "$pid"
		assert_status 0
		assert has_exited "$host"
	done
}

test_a_stream_that_outlasts_the_grace_is_cut_only_by_force() {
	start_files
	start_reader pipe
	fails 'is left running' stop files --grace 0.1
	echo last >&3
	exec 3>&-
	reap "$reader"
	assert_status 0
	assert_equal "$(xargs <got)" 'first last'

	for option in --grace=60 --timeout=60; do
		start_files
		start_reader pipe
		assert provlink stop files --force --grace 0.1 "$option"
		exec 3>&-
		reap "$reader"
		assert_status 1
		assert grep -q 'may be incomplete' said
	done
}

test_an_idle_timeout_waits_for_a_provider_that_is_slow_to_store() {
	declare_files 'idle-timeout = 100ms'
	declare_provider clock "$(command -v provlink) host clock -- sleep 1000" 'idle-timeout = 1s'
	provlink reload
	mkfifo sink
	echo precious >sent
	spawn write_from sent --uri "$files/pipe/sink"
	wait_until status_shows '^files .* 1 in flight'
	# This provider becomes idle later, and has a longer timeout.
	provlink run --stable clock -- true
	wait_until status_shows '^clock .* declared'
	assert is_alive "$pid"
	assert cmp sink sent
	reap "$pid"
	assert_status 0
	wait_until status_shows '^files .* declared'
}

test_a_write_that_its_host_never_takes_is_a_failure() {
	start_files
	mkfifo sink
	echo precious >sent
	spawn write_from sent --uri "$files/pipe/sink"
	wait_until status_shows '^files .* 1 in flight'
	kill -KILL "$host"
	reap "$pid"
	assert_status 1
}

test_a_providers_verdict_is_reported() {
	start_files
	echo precious >sent
	prints '' write --uri "$files/verdict/f" <sent
	assert cmp f sent
	prints precious read --uri "$files/verdict/f"
	fails 'the copy failed' read --uri "$files/verdict/missing"
	ln -s /dev/full full
	fails 'the copy failed' write --uri "$files/verdict/full" <sent
	mkdir directory
	fails 'stopped reading' write --uri "$files/pipe/directory" <sent
}

test_the_timeout_covers_a_stream_that_stalls() {
	start_files
	mkfifo stalled full
	echo short >short
	for kind in pipe verdict; do
		fails 'timed out' read --uri "$files/$kind/stalled" --timeout 0.3
		fails 'timed out' write --uri "$files/$kind/full" --timeout 0.3 <short
		fails 'timed out' write --uri "$files/$kind/full" --timeout 0.3 </dev/zero
	done
}

tap_main "$@"
