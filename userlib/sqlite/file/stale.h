/* SPDX-License-Identifier: MIT */
/*
 * Takes a replaced database's side files out of its successor's way. SQLite would apply
 * them to whatever file has the name, and corrupt it.
 */
#ifndef PROVLINK_SQLITE_FILE_STALE_H
#define PROVLINK_SQLITE_FILE_STALE_H

#include "sqlite/file/history.h"

struct stale_sides {
	/* The caller sets this. */
	bool successor_in_use;	/* a connection of this process has the successor open */
	/* stale_clear() sets these. */
	bool log_is_ours;	/* the log's commits are the old database's */
	bool log_set_aside;
	int error;		/* why a stale file is still in the way, or 0 */
};

/*
 * Removes the side files that @history shows to be the old database's. A log or journal
 * that the old file may still need is renamed instead. Returns false if it must be called
 * again, because there is no successor yet or because of @stale->error.
 */
bool stale_clear(struct stale_sides *stale, struct disk *disk, const struct history *history,
		 const struct own_use *own);

/* Removes the log that was set aside, if a checkpoint has emptied it since. */
void stale_finish(const struct stale_sides *stale, const struct disk *disk);

#endif /* PROVLINK_SQLITE_FILE_STALE_H */
