#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The guests get a kernel that can really be had, whatever state Debian's archive is in.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

vm=$PROVLINK_SOURCE/selftests/vm
new=6.12.122+deb12 new_version=6.12.122-1~deb12u1

# choose SERIES FILE: leaves the chosen kernel's line in $choice.
choose() {
	run "$vm/list-kernels" "$1" <"$2"
	choice=$(printf '%s\n' "$out" | head -n 1)
}

# without RECORD PACKAGE: write the record, less that package, to "edited".
without() {
	awk -v RS= -v ORS='\n\n' -v name="$2" '$2 != name' "$vm/recorded/$1" >edited
}

# Has the real apt read a private archive, which holds only the recorded lists.
use_private_archive() {
	mkdir -p archive lists/partial
	cat "$@" | awk -v RS= '/^Package/ {
		print $0 "\nArchitecture: all\nFilename: " $2 ".deb\nSize: 1\n"
	}' >archive/Packages
	echo "deb [trusted=yes] copy:$PWD/archive ./" >sources.list
	cat >apt.conf <<-EOF
	Dir::Etc::SourceList "$PWD/sources.list";
	Dir::Etc::SourceParts "$PWD/none";
	Dir::Etc::Parts "$PWD/none";
	Dir::State::Lists "$PWD/lists";
	Dir::State::Status "/dev/null";
	Dir::Cache "$PWD";
	APT::Sandbox::User "$(id -un)";
	EOF
	mkdir -p none bin
	# A real sudo would drop APT_CONFIG, and update this machine's own lists.
	printf '#!/bin/sh\nexec "$@"\n' >bin/sudo && chmod +x bin/sudo
	export APT_CONFIG="$PWD/apt.conf" PROVLINK_CACHE="$PWD/cache" PATH="$PWD/bin:$PATH"
	apt-get -qq update
}

# upload RELEASE VERSION: the archive now holds this kernel, in tiny packages, and no other.
upload() {
	rm -f archive/*
	for name in "linux-image-$1-unsigned" "linux-headers-$1"; do
		mkdir -p "$name/DEBIAN" "$name/boot" "$name/lib/modules/$1" "$name/usr/src/linux-headers-$1"
		touch "$name/boot/vmlinuz-$1" "$name/usr/src/linux-headers-$1/Makefile"
		printf '%s\n' "Package: $name" "Version: $2" 'Architecture: all' \
			'Maintainer: none' 'Description: none' >"$name/DEBIAN/control"
		chmod -R 755 "$name"
		dpkg-deb --build "$name" "archive/$name.deb"
		cat "$name/DEBIAN/control" - >>archive/Packages <<-EOF
		Filename: $name.deb
		Size: $(wc -c <"archive/$name.deb")
		SHA256: $(sha256sum <"archive/$name.deb" | cut -d' ' -f1)

		EOF
	done
}

test_a_settled_archive_gives_the_newest_signed_kernel() {
	choose 6.1 "$vm/recorded/settled"
	assert_equal "$choice" "6.1.0-59-amd64 6.1.195-1 $(printf '%s=6.1.195-1\n' \
		linux-image-6.1.0-59-amd64 linux-headers-6.1.0-59-amd64 \
		linux-headers-6.1.0-59-common linux-kbuild-6.1 | xargs)"
}

test_between_uploads_the_new_headers_go_with_the_unsigned_image() {
	choose 6.12 "$vm/recorded/between-uploads"
	assert_equal "$out" "$new-amd64 $new_version $(printf "%s=$new_version\n" \
		"linux-image-$new-amd64-unsigned" "linux-headers-$new-amd64" \
		"linux-headers-$new-common" "linux-kbuild-$new" | xargs)"
}

test_one_series_is_not_taken_for_another() {
	cat "$vm/recorded/between-uploads" "$vm/recorded/settled" >both
	choose 6.1 both
	assert_contains "$choice" 6.1.0-59-amd64
	assert_lacks "$out" 6.12.
}

test_an_older_kernel_stands_in_for_one_that_lacks_a_part() {
	for package in linux-headers-6.1.0-59-amd64 linux-headers-6.1.0-59-common; do
		without settled "$package"
		choose 6.1 edited
		assert_equal "${choice%% *}" 6.1.0-50-amd64
	done
}

test_an_older_kernel_stands_in_if_a_part_is_too_old() {
	sed '/^Package: linux-kbuild-6.1$/{n;s/6.1.195/6.1.176/}' "$vm/recorded/settled" >edited
	choose 6.1 edited
	assert_equal "${choice%% *}" 6.1.0-50-amd64
}

test_a_signed_image_of_an_earlier_version_is_passed_over() {
	sed '/^Package: linux-image-6.1.0-59-amd64$/{n;s/195/194/}' "$vm/recorded/settled" >edited
	choose 6.1 edited
	assert_contains "$choice" ' linux-image-6.1.0-59-amd64-unsigned=6.1.195-1 '
}

test_with_no_whole_kernel_the_missing_part_and_the_cure_are_named() {
	for package in "linux-image-$new-amd64-unsigned" "linux-headers-$new-common" \
		"linux-kbuild-$new"; do
		without between-uploads "$package"
		choose 6.12 edited
		assert_status 3
		assert_contains "$err" "$package"
		assert_contains "$err" "run 'apt-get update'"
	done
}

test_the_choice_is_made_from_the_lists_that_apt_has() {
	use_private_archive "$vm/recorded/between-uploads"
	run "$vm/kernel" packages 6.12
	assert_status 0
	assert_contains "$out" "linux-image-$new-amd64-unsigned=$new_version"
}

test_lists_that_name_removed_files_are_fetched_again() {
	use_private_archive "$vm/recorded/between-uploads"
	upload 6.12.123+deb12-amd64 6.12.123-1~deb12u1
	run "$vm/kernel" 6.12
	assert_status 0
	assert_equal "$out" "$PWD/cache/stock-6.12.123-1"
	assert test -e "$out/vmlinuz" -a -e "$out/build/Makefile"
}

test_a_failed_download_is_explained_and_not_cached() {
	use_private_archive "$vm/recorded/between-uploads"
	for name in 6.12 source debug; do
		run "$vm/kernel" "$name"
		assert_status 3
		assert_contains "$err" 'cannot download linux-'
		assert_equal "$out$(find cache -name .complete)" ''
	done
}

test_each_user_of_a_missing_kernel_says_why_it_stops() {
	use_private_archive /dev/null
	for command in 'vm/kernel 6.1' 'vm/kernel debug' 'vm/build-module 6.12 module' \
		'vm/run -- true' system/base scripts/lint; do
		# shellcheck disable=SC2086 # several words
		run "$PROVLINK_SOURCE/selftests/"$command
		assert_status 3
		assert_contains "$err" "Debian 12"
		assert_contains "$err" "run 'apt-get update'"
	done
}

tap_main "$@"
