#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# provlink doctor, and what else depends on how the machine is set up.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../../common/tap.sh"
# shellcheck source=selftests/common/cli.sh
. "$(dirname "$0")/../../common/cli.sh"

release=$(uname -r)

# doctor_after COMMANDS: run them and the doctor where the places that it examines are empty.
doctor_after() {
	run unshare -m sh -ec "
		for place in /boot /lib/modules /var/lib /sys/firmware /sys/kernel; do
			mkdir -p \$place
			mount -t tmpfs none \$place
		done
		mkdir -p /lib/modules/$release
		$1
		exec provlink doctor --manifests $PWD/manifests"
}

# The same, where the module seems not to be loaded.
doctor_without_module_after() {
	doctor_after "mount -t tmpfs none /dev; mount -t tmpfs none /sys/module; $1"
}

test_a_working_machine_has_no_problem() {
	run provlink doctor --manifests "$PWD/manifests"
	assert_status 0
	assert_line '^ok +the module is loaded, with interface version [1-9]'
	assert_line '^note +no manager is running'
	assert_lacks "$out" problem
}

test_manifests_need_a_manager_and_no_mistake() {
	declare_provider good /bin/true
	run provlink doctor --manifests "$PWD/manifests"
	assert_status 1
	assert_line '^problem +no manager is running'

	start_manager
	assert provlink doctor --manifests "$PWD/manifests"
	declare_provider bad /bin/true 'scope = planet'
	run provlink doctor --manifests "$PWD/manifests"
	assert_status 1
	assert_line '^problem +.*bad.provider:4: '
}

test_a_closed_or_missing_device_is_named() {
	trap 'chmod 666 /dev/provlink' EXIT
	chmod 600 /dev/provlink
	run_as user1 provlink doctor
	assert_status 1
	assert_contains "$out" 'chmod 666 /dev/provlink'
	run_as user1 provlink status
	assert_status 1
	assert_contains "$err" 'cannot open /dev/provlink'

	doctor_after 'mount -t tmpfs none /dev'
	assert_status 1
	assert_line '^problem +the module is loaded, but /dev/provlink is missing'
}

test_a_sandbox_that_hides_the_device_is_told_the_setting_that_it_needs() {
	run unshare -m sh -c 'mount -t tmpfs none /dev && exec provlink run --stable db -- true'
	assert_status 125
	assert_contains "$err" 'PrivateDevices=yes "BindPaths=/dev/provlink"'
	assert_lacks "$err" 'not loaded'
}

test_a_manager_that_does_not_answer_is_a_problem() {
	declare_provider good /bin/true
	start_manager
	kill -STOP "$manager"
	run provlink doctor --manifests "$PWD/manifests"
	kill -CONT "$manager"
	assert_status 1
	assert_line "^problem +the manager \(pid $manager\) does not answer"
	run provlink doctor --manifests "$PWD/manifests"
	assert_line '^ok +the manager is running, and answers'
}

test_late_notice_is_pointed_out() {
	assert test -e "$PROVLINK_MODULE"
	trap 'rmmod provlink || true; insmod "$PROVLINK_MODULE"' EXIT
	# The processes of earlier cases may take a moment to let go of the module.
	wait_until rmmod provlink
	insmod "$PROVLINK_MODULE" early_notice=0
	run provlink doctor --manifests "$PWD/manifests"
	assert_status 0
	assert_line '^note +a fatal signal is noticed late'
	assert_contains "$out" early_notice=0
}

test_each_obstacle_to_building_is_named() {
	dkms=/var/lib/dkms/provlink
	doctor_without_module_after "echo CONFIG_MODULES=y >/boot/config-$release
		echo '# CONFIG_TRACEPOINTS is not set' >>/boot/config-$release"
	assert_status 1
	assert_line '^problem +the module is not loaded'
	assert_line '^problem +this kernel lacks CONFIG_TRACEPOINTS'
	assert_line '^problem +this kernel lacks CONFIG_SHMEM'
	assert_line '^note +this kernel lacks CONFIG_MMU_NOTIFIER'
	assert_contains "$out" "problem  the module is not installed for kernel $release"
	assert_contains "$out" 'apt install provlink-dkms'
	assert_contains "$out" "apt install linux-headers-$release"

	doctor_without_module_after "mkdir -p $dkms/1/build /lib/modules/$release/build
		touch $dkms/1/build/make.log /lib/modules/$release/build/Makefile"
	assert_contains "$out" 'dkms autoinstall'
	assert_contains "$out" "$dkms/1/build/make.log"
	assert_lacks "$out" linux-headers

	doctor_without_module_after "mkdir -p $dkms/kernel-$release-$(uname -m)"
	assert_contains "$out" depmod
}

test_each_obstacle_to_loading_is_named() {
	installed="echo updates/dkms/provlink.ko.xz: >/lib/modules/$release/modules.dep"
	variable=/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c
	lockdown=/sys/kernel/security/lockdown
	places="mkdir -p ${variable%/*} ${lockdown%/*}"

	doctor_without_module_after "$installed; $places; printf '\6\0\0\0\0' >$variable
		echo '[none] integrity' >$lockdown"
	assert_line '^ok +the module is installed'
	assert_contains "$out" 'sudo modprobe provlink'
	assert_lacks "$out" signed

	doctor_without_module_after "$installed; $places; printf '\6\0\0\0\1' >$variable"
	assert_contains "$out" 'Secure Boot is on'
	assert_contains "$out" 'mokutil --import'
	doctor_without_module_after "$places; echo 'none [integrity]' >$lockdown"
	assert_contains "$out" 'locked down'
	doctor_without_module_after 'mkdir -p /sys/module/module/parameters
		echo Y >/sys/module/module/parameters/sig_enforce
		mount -t tmpfs none /proc/sys/kernel; echo 1 >/proc/sys/kernel/modules_disabled'
	assert_contains "$out" 'signatures are enforced'
	assert_line '^problem +kernel.modules_disabled'
}

test_completion_offers_the_authorities() {
	start_sleeper host 'comp.one;comp.two'
	run bash "$PROVLINK_SOURCE/selftests/common/complete.bash" \
		'stop comp.' 'run --stable comp.t' 'query --uri content : //comp.o'
	assert_equal "$out" 'comp.one comp.two
comp.two
//comp.one/'
}

tap_main "$@"
