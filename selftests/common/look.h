/* SPDX-License-Identifier: GPL-2.0-only */
/* Snapshots and records, as an actor sees them. Each result lies in that actor's room. */
#ifndef SELFTESTS_LOOK_H
#define SELFTESTS_LOOK_H

#include "actor.h"

struct entries {
	const char *next, *end;
};

struct entries look_at_all(struct actor *viewer, __u32 snapshot_flags);
/* Moves on to the next entry of this type, or returns NULL. */
const void *entries_next(struct entries *entries, enum provlink_entry_type type);

/* By its first authority, preferring one that has not ended. NULL if there is none. */
const struct provlink_provider_entry *look_at_provider(struct actor *viewer, const char *authority);
/* Its state, or -ENOENT. */
long state_of(struct actor *viewer, const char *authority);
const struct provlink_connection_entry *look_at_connection(struct actor *viewer, __u64 id);
bool nobody_is_connected(struct actor *viewer);
const struct provlink_host_entry *look_at_host(struct actor *viewer, pid_t pid);

/* Makes the functions below pass over every record so far. */
void records_skip(void);
struct entries records_read(struct actor *viewer);
/* The newest of this type whose client, or if it has none whose host, is pid. 0 matches any. */
const struct provlink_record_entry *record_find(struct actor *viewer,
						enum provlink_record_type type, pid_t pid);
int records_count(struct actor *viewer, enum provlink_record_type type);

/* Restores settings, ends all actors, runs undo_all() and withdraws every declaration. */
void leave_no_trace(void);

#endif
