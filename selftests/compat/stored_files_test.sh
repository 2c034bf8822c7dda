#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Manifests that were written for the release, and the state that its manager saved,
# open whole. The release's programs are in /release/bin, and today's in /today/bin.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../common/cli.sh"

saved=/run/provlinkd.manifests

# A manifest with each key of the release, none of them at its default.
write_full_manifest() {
	sqlite3 notes.db "CREATE TABLE public (text); INSERT INTO public VALUES ('milk');
		CREATE TABLE private (text); INSERT INTO private VALUES ('secret')"
	chown user3 notes.db
	declare_provider notes "/release/bin/provlink-sqlite --authority 'notes;alias' $PWD/notes.db" \
		'user = user3' 'process = notes-host' 'persistent = true' 'resident = true' \
		'multiprocess = true' 'kill-waiters = true' 'publish-timeout = 1h' \
		'wait-timeout = 2h' 'failure-timeout = 3s' 'oom-restore-timeout = 4s' \
		'not-responding-timeout = 5h' 'exported = true' 'read = user1 @staff' \
		'write = root' '[path /private]' 'read = root' 'write = root'
	sed -i 's/^authorities = .*/&;alias/' manifests/notes.provider
	declare_provider own /bin/true 'scope = user' 'enabled = false' 'idle-timeout = 6h'
}

# assert_keeps OLD NEW: the file NEW has each line of the file OLD, in order. It may have more.
assert_keeps() {
	assert grep -q '^authorities = ' "$1"
	assert_equal "$(diff -U0 "$1" "$2" | sed -n '3,$s/^-//p')" ''
}

# use_manager release|today
use_manager() {
	spawn "/$1/bin/provlinkd" --manifests "$PWD/manifests"
	manager=$pid
	trap end_manager EXIT
}

is_manager_up() {
	/today/bin/provlink doctor | grep -q "the manager is running"
}

test_each_manifest_means_what_it_meant() {
	write_full_manifest
	for sample in "$PROVLINK_SOURCE"/selftests/fuzz/corpus/manifest/*; do
		cp "$sample" "manifests/${sample##*/}.provider"
	done
	for file in manifests/*; do
		/release/bin/provlink check "$file" >old
		/today/bin/provlink check "$file" >new
		assert_keeps old new
	done
}

test_the_saved_state_stands_in_for_manifests_that_have_been_spoilt() {
	write_full_manifest
	use_manager release
	wait_until /release/bin/provlink reload
	tr '\0' '\n' <"$saved" >old
	kill -KILL "$manager"
	reap "$manager"
	echo 'not a manifest' | tee manifests/notes.provider >manifests/own.provider
	old_file=$(stat -c %i "$saved")

	use_manager today
	wait_until is_manager_up
	run_as user1 provlink query --uri content://alias/public
	assert_equal "$out$err" 'Row: 0 text=milk'
	run_as user1 provlink query --uri content://notes/private
	assert_status 1
	run_as user2 provlink query --uri content://notes/public
	assert_status 1

	assert test "$(stat -c %i "$saved")" != "$old_file"
	tr '\0' '\n' <"$saved" >new
	assert_keeps old new
}

test_an_upgrade_of_the_manager_keeps_the_host_and_its_dependant() {
	declare_provider db '/release/bin/provlink host db -- sleep 1000' 'publish-timeout = 1h'
	use_manager release
	wait_until /release/bin/provlink reload
	start_sleeper run --stable db
	dependant=$pid
	host=$(provlink status --json | jq '.providers[] | select(.authority == "db").pid')
	kill -TERM "$manager"
	reap "$manager"

	use_manager today
	wait_until /release/bin/provlink reload
	assert is_alive "$host"
	assert is_alive "$dependant"
	kill -KILL "$host"
	assert_killed "$dependant"
	assert provlink run --stable db -- true
}

tap_main "$@"
