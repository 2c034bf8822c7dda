#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The runner boots a guest again after one known fault of QEMU, and after nothing else.
# A stand-in for QEMU plays back a console that the real one wrote.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

vm=$PROVLINK_SOURCE/selftests/vm
recorded=$vm/recorded/stale-int3

# is_known_fault SED-SCRIPT: whether the recorded console, so edited, has the signature.
is_known_fault() {
	sed "$1" "$recorded" >console
	bash -c '. "$0" && ran_stale_code console' "$vm/console.sh"
}

# boot_with VERSION FAULTS [OPTION...]: the first FAULTS boots end with ./console.
boot_with() {
	mkdir -p bin
	cat >bin/qemu-system-x86_64 <<-EOF
	#!/bin/sh
	[ "\$1" != --version ] || exec echo 'QEMU emulator version $1'
	echo "\$*" >>"$PWD/boots"
	set -- \$(printf '%s\n' "\$@" | sed -n 's/^file://p')
	: >"\$1"
	[ "\$(wc -l <"$PWD/boots")" -gt $2 ] || exec cp "$PWD/console" "\$1"
	echo exit 0 >"\$2"
	EOF
	chmod +x bin/qemu-system-x86_64
	: >boots
	shift 2
	run env PATH="$PWD/bin:$PATH" PROVLINK_ACCEL="${accelerator:-tcg}" "$vm/run" "$@" --test t
	boots=$(wc -l <boots)
}

test_the_signature_is_recognised_as_each_kernel_writes_it() {
	assert is_known_fault ''
	assert is_known_fault 's/$/\r/'
	assert is_known_fault 's/Oops: int3/int3/'
	assert is_known_fault 's/Modules linked in:/& provlink(OE)/'
}

test_a_real_breakpoint_is_not_the_known_fault() {
	refute is_known_fault 's/0f <1f>/cc <1f>/'
	refute is_known_fault 's/Code: fe 45.*/Code: Unable to access opcode bytes./'
}

test_a_provlink_frame_is_not_the_known_fault() {
	refute is_known_fault 's/ schedule+0x27.0xc0/& [provlink]/'
	refute is_known_fault 's/RIP: 0010:.*/& [provlink]/'
}

test_another_report_is_not_the_known_fault() {
	refute is_known_fault 's/int3/invalid opcode/'
	refute is_known_fault '1i [    1.000000] WARNING: CPU: 0 PID: 1'
	refute is_known_fault d
}

test_after_the_known_fault_the_guest_boots_again_and_that_is_said() {
	cp "$recorded" console
	boot_with 7.2.22 1
	assert_status 0
	assert_equal "$boots" 2
	assert_contains "$err" 'Oops: int3), so it boots again'
	assert_contains "$out" '#again'
}

test_the_third_fault_in_a_row_fails_the_guest() {
	cp "$recorded" console
	boot_with 7.2.22 3
	assert_status 125
	assert_equal "$boots" 3
}

test_any_other_fault_fails_the_guest_at_once() {
	sed 's/0f <1f>/cc <1f>/' "$recorded" >console
	boot_with 7.2.22 1
	assert_status 125
	assert_equal "$boots" 1
	assert_contains "$err" 'Oops: int3: 0000 [#1]'
}

test_where_qemu_cannot_have_the_fault_it_is_no_excuse() {
	cp "$recorded" console
	for setting in 'tcg 8.1.0 1' 'tcg 7.2.22 1 --cpus 1' 'kvm 7.2.22 1'; do
		accelerator=${setting%% *}
		# shellcheck disable=SC2086 # several words
		boot_with ${setting#* }
		assert_status 125
		assert_equal "$boots" 1
	done
}

tap_main "$@"
