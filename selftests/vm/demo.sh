#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2016 # commands are shown as typed, and expanded when they run
#
# What "make demo" runs in a guest. It fails if any outcome is wrong.
set -eu

heading() {
	printf '\n# %s\n' "$1"
}

fail() {
	echo "The demo failed: $*" >&2
	exit 1
}

# show COMMAND: print it and run it, leaving its output in $output.
show() {
	printf '$ %s\n' "$1"
	output=$(eval "$1") || fail "$1"
	[ -z "$output" ] || printf '%s\n' "$output"
}

# start COMMAND: the same in the background, leaving its pid in $!.
start() {
	printf '$ %s &\n' "$1"
	eval "$1 &"
}

# expect PATTERN: the last command printed it.
expect() {
	echo "$output" | grep -q -- "$1" || fail "the output lacks: $1"
}

# await COMMAND: repeat it in silence until it succeeds.
await() {
	for _ in $(seq 600); do
		eval "$1" >/dev/null 2>&1 && return
		sleep 0.1
	done
	fail "gave up waiting for: $1"
}

# ends NAME PID STATUS: wait for it.
ends() {
	status=0
	wait "$2" 2>/dev/null || status=$?
	[ $status = "$3" ] || fail "$1 ended with status $status, not $3"
	printf '[%s, pid %s, ended with status %s]\n' "$1" "$2" $status
}

# Two stand-ins for real programs, which know nothing of provlink.
mkfifo /tmp/never
for program in cache-server web-server; do
	printf '#!/bin/sh\nread -r _ </tmp/never\n' >/usr/bin/$program
	chmod +x /usr/bin/$program
done

sqlite3 /var/lib/notes.db "CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT);
	INSERT INTO notes (body) VALUES ('buy milk'), ('water the plants')"
mkdir -p /etc/provlink
cat >/etc/provlink/notes.provider <<EOF
[provider]
authorities = notes
exec = /usr/bin/provlink-sqlite --authority notes /var/lib/notes.db
EOF

heading "Linux $(uname -r). A manifest declares a provider; nothing runs yet."
show 'cat /etc/provlink/notes.provider'
start 'provlinkd 2>/tmp/provlinkd.log'
await 'provlink status | grep notes'
show 'provlink status'
expect '^notes .* declared'

heading 'Asking for it starts its host.'
show 'provlink query --uri content://notes/notes'
expect 'body=water the plants'

heading 'A cache depends on it, and a web server on the cache. A watcher only wants to know.'
start 'provlink run --stable notes -- provlink host cache -- cache-server'
cache=$!
show 'provlink wait cache --timeout 60'
start 'provlink run --stable cache -- web-server'
web=$!
start 'provlink watch notes >/tmp/watcher.txt'
watcher=$!
await 'provlink status | grep web-server'
await 'provlink status | grep "provlink  *$watcher "'
show 'provlink status'
host=$(echo "$output" | awk '$1 == "notes" { print $2 }')
show 'provlink impact notes'
expect "^killed  *$web "
expect "^told  *$watcher "

heading 'The host dies. The kernel kills the two that cannot go on, and tells the watcher.'
show "kill -KILL $host"
ends cache-server $cache 137
ends web-server $web 137
ends watcher $watcher 0
show 'cat /tmp/watcher.txt'
expect '^notes died'

heading 'The next client gets a new host.'
show 'provlink query --uri content://notes/notes/1'
expect 'body=buy milk'

heading 'The kernel has logged each kill, and keeps a record of its cause.'
await 'dmesg | grep "depends on provider cache"'
show 'dmesg | grep "depends on provider"'
expect 'depends on provider notes in dying proc'
show "provlink why $web"
expect "^First cause: .*(pid $host), the host of notes"
