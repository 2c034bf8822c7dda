/* SPDX-License-Identifier: MIT */
/* Keeps the side files that the host creates usable by the database's owner. */
#ifndef PROVLINK_SQLITE_FILE_SHARE_H
#define PROVLINK_SQLITE_FILE_SHARE_H

#include "sqlite/file/disk.h"

/* Whether the host can create side files as SQLite does, and the owner can then write them. */
bool share_is_automatic(const struct disk *disk);

/*
 * Creates the side file, if it is missing and the host is not the owner. Root gives it to the
 * owner. Another user gives it the database's group, and an ACL entry for the owner. Errors
 * are left for SQLite's own open to find.
 */
void share_create_side(const struct disk *disk, enum side side);

#endif /* PROVLINK_SQLITE_FILE_SHARE_H */
