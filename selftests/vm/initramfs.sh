# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154 # the runner sets $here and $root
#
# Assemble a guest's root file system in $root.

start_root() {
	local busybox applet

	busybox=$(command -v busybox) || die "busybox is missing: run 'make setup'"
	umask 022
	mkdir -p "$root"/{bin,dev,etc/vm,lib/modules,output,proc,root,run,sys,tmp,usr/bin,var/lib}
	chmod 1777 "$root/tmp" "$root/output"
	cp "$busybox" "$root/bin/busybox"
	for applet in $("$busybox" --list); do
		[ "$applet" = busybox ] || echo "$root/bin/$applet"
	done | perl -nle 'symlink "busybox", $_ or die "$_: $!"'
	ln -s /bin/env "$root/usr/bin/env"
	install -m 755 "$here/init" "$root/init"

	cat >"$root/etc/passwd" <<-EOF
	root:x:0:0::/root:/bin/sh
	user1:x:1001:1001::/tmp:/bin/sh
	user2:x:1002:1002::/tmp:/bin/sh
	user3:x:1003:1003::/tmp:/bin/sh
	nobody:x:65534:65534::/:/bin/sh
	EOF
	cat >"$root/etc/group" <<-EOF
	root:x:0:
	staff:x:50:user1
	user1:x:1001:
	user2:x:1002:
	user3:x:1003:
	nogroup:x:65534:
	EOF
	printf '%s: files\n' passwd group >"$root/etc/nsswitch.conf"
}

# add_file FROM TO
add_file() {
	[ -e "$1" ] || die "$1 does not exist, so the guest cannot have it: build it first"
	mkdir -p "$root${2%/*}"
	cp -rLT --remove-destination "$1" "$root$2"
}

add_program() {
	local path

	path=$(type -P "$1") || die "the program $1 is missing: install it, or run 'make setup'"
	add_file "$path" "/usr/bin/${1##*/}"
	ln -sf "/usr/bin/${1##*/}" "$root/bin/"
}

# add_stock_module DIRECTORY NAME: the module, after those that it depends on.
add_stock_module() {
	local file target=/lib/modules/$2.ko dependency

	[ ! -e "$root$target" ] || return 0
	[ -d "$1" ] || die "only a stock kernel has the module $2: choose 6.1 or 6.12"
	file=$(find "$1/" -name "${2//[-_]/[-_]}.ko*" -print -quit)
	[ -n "$file" ] || die "this kernel has no module $2: see $1 for those that it has"
	xz -dcf "$file" >"$root$target"
	for dependency in $(tr '\0' '\n' <"$root$target" | sed -n 's/^depends=//p' | tr , ' '); do
		add_stock_module "$1" "$dependency"
	done
	echo "$target" >>"$root/etc/vm/modules"
}

# Strip what was built here, and bring the shared libraries that it needs.
complete_programs() {
	local file magic programs=()

	while read -r file; do
		LC_ALL=C read -r -d '' -n 4 magic <"$file" || true
		[ "$magic" != $'\177ELF' ] || programs+=("$file")
	done < <(find "$root" -type f \( -perm -100 -o -name provlink.ko \))
	strip --strip-debug "${programs[@]}"

	# glibc opens libgcc_s by itself, when a thread exits or is cancelled.
	{
		ldd "${programs[@]}" 2>/dev/null || true
		printf '\t%s (\n' "$(readlink -f "$(gcc -print-file-name=libgcc_s.so.1)")"
	} | sed -n 's|^\t\(.* => \)\?\(/.*\) (.*|\2|p' | sort -u | while read -r file; do
		[ -e "$root/usr/lib/${file##*/}" ] || add_file "$file" "$file"
	done
}

# Print the archive. It is not compressed: an emulated CPU unpacks slowly.
pack_root() {
	complete_programs
	chmod -R a+rX "$root"
	(cd "$root" && find . -print0 | cpio --quiet -0 -o -H newc -R 0:0)
}
