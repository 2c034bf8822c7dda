#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What "make install" leaves is enough to build against, and goes away again.

# shellcheck source=selftests/common/tap.sh
. "$(dirname "$0")/../common/tap.sh"

version=$(cat "$PROVLINK_SOURCE/VERSION")
prefix=/opt/provlink
stage=$PWD/stage
installed=$stage$prefix
strict='-Wall -Wextra -Wpedantic -Werror'
export PKG_CONFIG_LIBDIR="$installed/lib/pkgconfig" PKG_CONFIG_SYSROOT_DIR="$stage"

make_here() {
	make -s -C "$PROVLINK_SOURCE" O="$PROVLINK_BUILD" "$@"
}

write_program() {
	cat >"$1" <<-EOF
	#include <provlink.h>
	#include <stdio.h>
	int main(int argc, char **argv)
	{
		struct provlink *link;

		return argc > 1 && argv[1] ? provlink_open(&link) : puts(provlink_version()) < 0;
	}
	EOF
}

needed_by() {
	readelf -d "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'
}

# The cases that follow use this installation.
test_install_honours_destdir_and_prefix() {
	make_here install DESTDIR="$stage" PREFIX="$prefix"
	for file in bin/provlink bin/provlinkd bin/provlink-sqlite include/provlink.h \
		include/linux/provlink.h lib/libprovlink.so lib/libprovlink.so.1 lib/libprovlink.a \
		lib/pkgconfig/provlink.pc lib/systemd/system/provlinkd.service; do
		assert test -s "$installed/$file"
	done
	assert_equal "$(find "$stage" ! -type d ! -path "$installed/*")" ''
	assert grep -qx "ExecStart=$prefix/bin/provlinkd" "$installed"/lib/systemd/system/*
}

test_installed_programs_do_not_look_in_the_build_directory() {
	for program in "$installed"/bin/*; do
		assert_lacks "$(readelf -d "$program")" PATH
		assert_contains "$(LD_LIBRARY_PATH=$installed/lib "$program" --version)" "$version"
	done
}

# shellcheck disable=SC2046,SC2086 # one flag a word
test_c_and_cpp_link_to_the_shared_library_by_pkg_config() {
	assert_equal "$(pkg-config --modversion provlink)" "$version"
	write_program program.c
	for compiler in 'gcc -x c' 'g++ -x c++'; do
		$compiler $strict -o program program.c $(pkg-config --cflags --libs provlink)
		assert_contains "$(needed_by program)" libprovlink.so.1
		assert_equal "$(LD_LIBRARY_PATH=$installed/lib ./program)" "$version"
	done
}

# shellcheck disable=SC2046
test_the_static_library_links_by_pkg_config() {
	write_program program.c
	gcc -static -o program program.c $(pkg-config --static --cflags --libs provlink)
	assert_equal "$(./program)" "$version"
}

# shellcheck disable=SC2086
test_each_header_compiles_alone_as_c99_and_cpp() {
	for header in $(cd "$installed/include" && find . -name '*.h'); do
		printf '#include <%s>\n' "${header#./}" "${header#./}" >"$(echo "$header" | tr ./ __).c"
	done
	assert test -e __provlink_h.c
	for compiler in 'gcc -x c -std=c99' 'g++ -x c++ -std=c++11' 'clang++ -x c++ -std=c++20'; do
		$compiler $strict -fsyntax-only -I"$installed/include" ./*.c
	done
}

test_the_library_needs_libc_alone() {
	assert_equal "$(needed_by "$installed/lib/libprovlink.so" | grep -v '^ld-linux')" libc.so.6
}

# shellcheck disable=SC2046
test_exactly_the_declared_functions_are_exported_with_versions() {
	nm -D --defined-only "$installed/lib/libprovlink.so" | awk '$2 != "A" { print $3 }' >symbols
	assert_equal "$(grep -v '^provlink_[a-z0-9_]*@@\?PROVLINK_[0-9.]*$' symbols)" ''

	echo '#include <provlink.h>' |
		gcc -fsyntax-only -aux-info prototypes $(pkg-config --cflags provlink) -x c -
	sed -n 's/.* extern [^(]*\<\(provlink_[a-z0-9_]*\) (.*/\1/p' prototypes | sort -u >declared
	assert grep -qx provlink_open declared
	sed 's/@.*//' symbols | sort -u | diff declared -
}

test_the_static_library_takes_no_name_outside_its_prefix() {
	nm -g --defined-only "$installed/lib/libprovlink.a" | awk 'NF == 3 { print $3 }' >symbols
	assert grep -qx provlink_open symbols
	assert_equal "$(grep -v '^provlink_' symbols)" ''
}

test_uninstall_removes_its_own_files_and_no_other() {
	set -- DESTDIR="$PWD/a stage" PREFIX=/usr LIBDIR=/usr/lib64
	make_here install "$@"
	assert test -e 'a stage/usr/lib64/libprovlink.so'
	touch 'a stage/usr/include/linux/other.h'
	make_here uninstall "$@"
	assert_equal "$(find 'a stage' ! -type d -o -name '*provlink*')" \
		'a stage/usr/include/linux/other.h'
}

tap_main "$@"
