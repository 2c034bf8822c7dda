/* SPDX-License-Identifier: MIT */
/* Making the fork of a host cheaper. */
#ifndef PROVLINK_MANAGER_BASE_MAPPINGS_H
#define PROVLINK_MANAGER_BASE_MAPPINGS_H

#include <stdbool.h>

/*
 * Says whether fork() is to leave out the shared libraries that a new host does not use
 * before its exec. While they are left out, a child may call only libc.
 */
void mappings_hide_from_children(bool hide);

#endif /* PROVLINK_MANAGER_BASE_MAPPINGS_H */
