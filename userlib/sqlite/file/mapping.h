/* SPDX-License-Identifier: MIT */
/*
 * SQLite maps the log's index into memory, and cp(1) over the index first truncates it. An
 * access then raises SIGBUS, which would end the host and kill its stable clients. Instead,
 * the access gets a page of zeros, and a flag tells the rest of the program.
 */
#ifndef PROVLINK_SQLITE_FILE_MAPPING_H
#define PROVLINK_SQLITE_FILE_MAPPING_H

#include <stdatomic.h>
#include <stddef.h>

/* Installs the handler. A SIGBUS outside the guarded memory still ends the program. */
void mapping_setup(void);

/* Guards @size bytes at @start for @owner. A fault there sets *@damaged. Any thread may call. */
void mapping_guard(const void *owner, const void *start, size_t size, atomic_bool *damaged);

/* Ends all of @owner's guards. Call it before the memory is unmapped. */
void mapping_forget(const void *owner);

#endif /* PROVLINK_SQLITE_FILE_MAPPING_H */
