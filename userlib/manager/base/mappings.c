// SPDX-License-Identifier: MIT
/*
 * fork() copies each mapping, and exec then removes it. Most of the manager's mappings
 * belong to libsystemd and the libraries that it needs, five to each.
 */
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/array.h"
#include "manager/base/mappings.h"
#include "manager/base/watch.h"

/* A library is listed only if it has no fork handler, and no user lookup runs it in a child. */
static bool is_unused_by_children(const char *path)
{
	static const char *const names[] = {
		"/libsystemd.so", "/libgcrypt.so", "/libgpg-error.so", "/liblzma.so", "/libzstd.so",
		"/liblz4.so", "/libcap.so", "/libinih.so",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (strstr(path, names[i]))
			return true;
	return false;
}

static int advise(struct dl_phdr_info *library, size_t size __always_unused, void *advice)
{
	uintptr_t start = UINTPTR_MAX, end = 0;

	if (!is_unused_by_children(library->dlpi_name))
		return 0;
	for (size_t i = 0; i < library->dlpi_phnum; i++) {
		uintptr_t address = library->dlpi_addr + library->dlpi_phdr[i].p_vaddr;

		if (library->dlpi_phdr[i].p_type != PT_LOAD)
			continue;
		if (start == UINTPTR_MAX)
			start = address - address % getpagesize();
		/* Zeroed pages past the file can share a mapping with another library's. */
		end = address + library->dlpi_phdr[i].p_filesz;
	}
	if (end)
		madvise((void *)start, end - start, *(int *)advice);
	return 0;
}

void mappings_hide_from_children(bool hide)
{
	int advice = hide ? MADV_DONTFORK : MADV_DOFORK;
	static bool hidden;

	if (hide != hidden)
		dl_iterate_phdr(advise, &advice);
	hidden = hide;
}
