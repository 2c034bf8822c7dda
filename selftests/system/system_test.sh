#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Runs in a Debian system that has just booted with the packages installed. The
# cases build on each other, and the last one purges the packages.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

as_alice='setpriv --reuid alice --regid alice --init-groups'

# Leaves the output of "provlink status --json" in $json, or fails the case.
read_status() {
	json=$(provlink status --json) || fail "provlink status failed with status $?"
	printf '%s\n' "$json" | json_holds 'has("providers")' || fail "not a status: $json"
}

# host_of AUTHORITY: print its host's pid. False unless it is published.
host_of() {
	read_status
	printf '%s\n' "$json" | jq --arg name "$1" \
		'.providers[] | select(.authority == $name and .state == "published") | .pid' |
		grep -x '[1-9][0-9]*'
}

holds_stably() {
	read_status
	printf '%s\n' "$json" | json_holds \
		"any(.providers[].connections[]; .pid == $1 and .stable > 0 and (.dead | not))"
}

unit() {
	systemctl show --value --property "$2" "$1"
}

has_been_restarted() {
	[ "$(unit "$1" NRestarts)" = 1 ] && [ "$(unit "$1" SubState)" = running ]
}

journal_has() {
	journalctl --unit provlinkd --output cat | grep -F "$1"
}

no_relay_runs() {
	! pgrep -x provlink-relay
}

test_dkms_built_the_module_and_it_loaded_at_boot() {
	assert_contains "$(dkms status provlink)" "$(uname -r), x86_64: installed"
	assert_equal "$(stat -c '%F %a' /dev/provlink)" 'character special file 666'
}

test_the_manager_runs_and_the_doctor_is_content() {
	assert systemctl is-active provlinkd
	run provlink doctor
	assert_status 0
}

test_the_module_would_be_loaded_without_the_manager_too() {
	systemctl stop provlinkd
	rmmod provlink
	systemctl restart systemd-modules-load
	assert test -c /dev/provlink
	systemctl start provlinkd
}

test_the_man_pages_and_the_completion_are_installed() {
	for file in man/man1/provlink.1.gz man/man5/provlink-manifest.5.gz man/man8/provlinkd.8.gz \
		bash-completion/completions/provlink; do
		assert test -s "/usr/share/$file"
	done
}

test_an_ordinary_user_sees_a_cascade() {
	# shellcheck disable=SC2086 # several words
	spawn $as_alice provlink host db -- sleep 1000
	host=$pid
	$as_alice provlink wait db
	# shellcheck disable=SC2086
	spawn $as_alice provlink run --stable db -- sleep 1000
	wait_until holds_stably "$pid"

	kill "$host"
	reap "$pid"
	assert_status 137
	assert_equal "$($as_alice provlink why "$pid" --json | jq -c '[.authority, .host_pid]')" \
		"[\"db\",$host]"
}

test_an_ordinary_user_queries_a_provider_that_starts_on_demand() {
	install -d -o nobody /srv/notes
	sqlite3 /srv/notes/db "CREATE TABLE notes (text); INSERT INTO notes VALUES ('milk')"
	chown nobody /srv/notes/db
	cat >/etc/provlink/notes.provider <<-EOF
	[provider]
	authorities = notes
	exec = provlink-sqlite --authority notes /srv/notes/db
	user = nobody
	exported = true
	EOF
	provlink reload
	refute host_of notes

	assert_equal "$($as_alice provlink query --uri content://notes/notes --projection text)" \
		'Row: 0 text=milk'
	assert_equal "$(stat -c %U "/proc/$(host_of notes)")" nobody
	# shellcheck disable=SC2086
	run $as_alice provlink delete --uri content://notes/notes
	assert_status 1
}

test_a_program_builds_with_pkg_config_and_runs() {
	cat >client.c <<-EOF
	#include <provlink.h>
	int main(void)
	{
		struct provlink_connection *connection;
		struct provlink *link;

		return provlink_open(&link) ||
		       provlink_acquire(link, "notes", PROVLINK_STABLE, &connection);
	}
	EOF
	# The only compiler is the one that came with the kernel's headers.
	# shellcheck disable=SC2046,SC2211
	/usr/bin/gcc-[0-9]* -o client client.c $(pkg-config --cflags --libs provlink)
	$as_alice ./client
}

test_a_wrapped_service_dies_with_its_provider_and_is_restarted() {
	cat >/etc/systemd/system/dependant.service <<-EOF
	[Unit]
	After=provlinkd.service

	[Service]
	User=alice
	ExecStart=/usr/bin/provlink run --stable notes -- sleep infinity
	Restart=on-failure
	EOF
	systemctl daemon-reload
	systemctl start dependant
	first=$(unit dependant MainPID)
	wait_until holds_stably "$first"
	host=$(host_of notes)

	kill -KILL "$host"
	wait_until has_been_restarted dependant
	wait_until holds_stably "$(unit dependant MainPID)"
	assert_equal "$(provlink why "$first" --json | jq .host_pid)" "$host"
	wait_until host_of notes
}

test_restarting_killing_or_upgrading_the_manager_kills_no_host() {
	host=$(host_of notes)
	dependant=$(unit dependant MainPID)

	for disturb in 'systemctl restart provlinkd' \
		'systemctl kill --kill-whom main --signal KILL provlinkd' \
		'dpkg --install /opt/packages/provlink_*.deb'; do
		manager=$(unit provlinkd MainPID)
		$disturb
		wait_until has_exited "$manager"
		wait_until provlink reload
		assert_equal "$(host_of notes)" "$host"
		assert_equal "$(unit dependant MainPID)" "$dependant"
		assert holds_stably "$dependant"
	done
	assert journal_has "adopted host notes[$host]"
}

test_the_output_of_a_host_reaches_the_journal_across_a_restart() {
	mkfifo words
	cat >/etc/provlink/talker.provider <<-EOF
	[provider]
	authorities = talker
	exec = provlink host talker -- cat $PWD/words
	EOF
	systemctl reload provlinkd
	wait_until provlink run --stable talker -- true
	host=$(host_of talker)

	systemctl restart provlinkd
	echo 'still here' >words
	wait_until journal_has "talker[$host]: still here"
}

test_purging_leaves_nothing() {
	systemctl stop dependant
	provlink stop notes
	rm /etc/provlink/*.provider /etc/systemd/system/dependant.service

	dpkg --purge provlink provlink-dkms libprovlink-dev libprovlink1
	wait_until no_relay_runs
	refute systemctl is-active provlinkd
	rmmod provlink
	refute modprobe provlink
	assert_equal "$(find /boot /dev /etc /run /usr /var -iname '*provlink*')" ''
}

test_the_kernel_reported_no_fault() {
	# Only "out of tree" and "unsigned".
	assert_equal $(($(cat /proc/sys/kernel/tainted) & ~(1 << 12 | 1 << 13))) 0
}

tap_main "$@"
