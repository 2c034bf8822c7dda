#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Programs that were built against the recorded interfaces keep working. After an
# addition, "make record-abi" puts that under protection too.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

abi=$PROVLINK_SOURCE/selftests/abi

# is_compatible KIND SED-SCRIPT: would the record, so edited, be accepted?
is_compatible() {
	sed "$2" "$abi/$1.abi" >edited
	refute cmp -s edited "$abi/$1.abi"
	"$abi/compare" "$1" "$abi/$1.abi" edited
}

test_the_library_only_adds_to_the_record() {
	"$abi/describe" library "$PROVLINK_BUILD/lib/libprovlink.so" >present
	# Without debug information only the names would be compared.
	assert grep -q "<class-decl name='provlink_provider_ops'" present
	"$abi/compare" library "$abi/library.abi" present
}

test_constants_and_ioctl_structs_only_add_to_the_record() {
	"$abi/describe" layout -m64 >present
	"$abi/compare" layout "$abi/layout.abi" present
}

test_they_are_the_same_on_32_bits() {
	"$abi/describe" layout -m64 >wide
	"$abi/describe" layout -m32 >narrow
	diff wide narrow
}

test_a_break_of_the_library_is_noticed() {
	refute is_compatible library 's/provlink_release\>/provlink_let_go/g'
	refute is_compatible library "s/\(name='PROVLINK_STABLE' value=\)'1'/\1'7'/"
	refute is_compatible library "s/\(name='provlink_message' size-in-bits=\)'[0-9]*'/\1'512'/"
}

test_a_break_of_the_ioctls_is_noticed() {
	refute is_compatible layout 's/\(PROVLINK_IOC_ACQUIRE\) .*/\1 0:1/'
	refute is_compatible layout 's/\(provlink_ioc_release.kind\) .*/\1 8+4/'
	refute is_compatible layout 's/\(size provlink_ioc_release\) .*/\1 8/'
	refute is_compatible layout 's/\(size provlink_rule\) .*/\1 4096/'
	refute is_compatible layout '/PROVLINK_STABLE /d'
}

test_additions_are_allowed() {
	assert is_compatible layout '1a constant PROVLINK_IOC_NEW 0:1'
	assert is_compatible layout 's/\(size provlink_ioc_release\) .*/\1 4096/'

	sed "/<elf-symbol name='provlink_version'/d
		/<function-decl name='provlink_version'/,/<\/function-decl>/d" \
		"$abi/library.abi" >older
	assert "$abi/compare" library older "$abi/library.abi"
	refute "$abi/compare" library "$abi/library.abi" older
}

tap_main "$@"
