# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Find the kernel's fault reports in a guest's console output.

# The first line of each kind of report. Linux 6.1 writes "int3:" without "Oops: ".
reports='^(\[[^]]*\] *)+(WARNING:|BUG:|kernel BUG|watchdog: BUG|Oops|general protection fault'
reports+='|int3:|UBSAN:|ODEBUG:|Kernel panic|INFO: task .* blocked|INFO: trying to register'
reports+='|(rcu: )?INFO: rcu.* stall|kmemleak: .*(leak|disabled))'

# has_report CONSOLE
has_report() {
	grep -aqE "$reports" "$1"
}

# show_report CONSOLE: print the first report, and some lines around it.
show_report() {
	grep -aE -m1 -B3 -A200 "$reports" "$1" | tr -d '\r'
}

# The kernel patches its code by way of a breakpoint instruction, int3. QEMU before 8.1,
# with a thread for each CPU, may go on running the breakpoint after it has been removed.
qemu_runs_stale_code() {
	local version

	version=$(qemu-system-x86_64 --version) || return 1
	[[ $version =~ version\ ([0-9]+)\.([0-9]+) ]] &&
		[ $((BASH_REMATCH[1] * 1000 + BASH_REMATCH[2])) -lt 8001 ]
}

# ran_stale_code CONSOLE: whether the first report is of that fault. It is an int3 oops
# whose code has no breakpoint (cc) before the marked byte, and it names no provlink frame.
ran_stale_code() {
	local report code

	report=$(grep -aE -m1 -A200 "$reports" "$1") || return 1
	[[ ${report%%$'\n'*} =~ \]\ *(Oops:\ )?int3:\ 0000\ \[#1\] ]] || return 1
	[[ $report != *'[provlink]'* ]] || return 1
	code=$(grep -am1 '] *Code: ' <<<"$report") || return 1
	[[ $code =~ \ ([0-9a-f]{2})\ \<[0-9a-f]{2}\> ]] && [ "${BASH_REMATCH[1]}" != cc ]
}
