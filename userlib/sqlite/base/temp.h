/* SPDX-License-Identifier: MIT */
/* Temporary files, which must not fill the disk, or the memory behind a tmpfs. */
#ifndef PROVLINK_SQLITE_BASE_TEMP_H
#define PROVLINK_SQLITE_BASE_TEMP_H

#include <sqlite3.h>
#include <stdio.h>

/* Holds each of SQLite's temporary files to the limit. Returns an SQLite result code. */
int temp_setup(void);

/*
 * Opens a nameless file in the directory of SQLite's temporary files. The caller closes it.
 * Returns NULL with errno set on failure.
 */
FILE *temp_open(sqlite3 *db);

#endif /* PROVLINK_SQLITE_BASE_TEMP_H */
