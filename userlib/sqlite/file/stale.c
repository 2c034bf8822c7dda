// SPDX-License-Identifier: MIT
/* A side file that is not known to be the old database's may be the successor's, and stays. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "sqlite/base/settings.h"
#include "sqlite/file/stale.h"

static void name_aside(const struct disk *disk, enum side side, char name[PATH_MAX])
{
	snprintf(name, PATH_MAX, "%s.stale", disk->side_names[side]);
}

static int remove_side(const struct disk *disk, enum side side)
{
	return unlinkat(disk->dir, disk->side_names[side], 0) && errno != ENOENT ? -errno : 0;
}

static int set_aside(const struct disk *disk, enum side side)
{
	char name[PATH_MAX];

	name_aside(disk, side, name);
	return renameat(disk->dir, disk->side_names[side], disk->dir, name) && errno != ENOENT ?
	       -errno : 0;
}

static bool is_still_there(const struct disk_state *was, const struct disk_state *now,
			   enum side side)
{
	return now->sides[side].st_ino && same_file(&was->sides[side], &now->sides[side]);
}

/* An index describes the old database even when the log is empty. */
static void remove_unused_sides(const struct stale_sides *stale, const struct disk *disk,
				const struct disk_state *was, const struct disk_state *now)
{
	struct stat log;
	int lock;

	if (!is_still_there(was, now, SIDE_INDEX) || stale->successor_in_use)
		return;
	/* Whoever has opened the successor meanwhile shares these files, and keeps them. */
	lock = disk_lock_successor(disk);
	if (lock < 0 && (lock != -ENOENT || now->other_user))
		return;
	remove_side(disk, SIDE_INDEX);
	disk_stat(disk, disk->side_names[SIDE_LOG], &log);
	if (same_file(&log, &was->sides[SIDE_LOG]) && !log.st_size)
		remove_side(disk, SIDE_LOG);
	if (lock >= 0)
		close(lock);
}

bool stale_clear(struct stale_sides *stale, struct disk *disk, const struct history *history,
		 const struct own_use *own)
{
	const struct disk_state *was = &history->seen;
	bool old_is_needed, journal_is_ours;
	struct disk_state now;
	struct stat successor;
	int err = 0;

	disk_stat(disk, disk->name, &successor);
	disk_look(disk, own->log_users, &now);
	old_is_needed = now.db.st_nlink;
	stale->log_is_ours = is_still_there(was, &now, SIDE_LOG) &&
			     ((own->writers && own->log_users) ||
			      (history->log_belongs && now.log_salt && now.log_salt == was->log_salt));
	journal_is_ours = is_still_there(was, &now, SIDE_JOURNAL) && history->journal_belongs &&
			  (own->writers || now.journal_nonce == was->journal_nonce);

	/* A user who moves a database away may be about to move its side files after it. */
	if (!successor.st_ino && old_is_needed && (stale->log_is_ours || journal_is_ours))
		return false;

	if (journal_is_ours)
		err = old_is_needed && !own->writers ? set_aside(disk, SIDE_JOURNAL) :
						       remove_side(disk, SIDE_JOURNAL);
	if (!err && stale->log_is_ours) {
		err = old_is_needed ? set_aside(disk, SIDE_LOG) : remove_side(disk, SIDE_LOG);
		stale->log_set_aside = !err && old_is_needed;
		if (!err && is_still_there(was, &now, SIDE_INDEX))
			remove_side(disk, SIDE_INDEX);
	} else if (!err) {
		remove_unused_sides(stale, disk, was, &now);
	}

	if (err && !stale->error)
		log_error("%s was replaced, but its old log or journal cannot be removed; remove it before any program opens the file",
			  disk->path);
	stale->error = err;
	return !err;
}

void stale_finish(const struct stale_sides *stale, const struct disk *disk)
{
	char name[PATH_MAX];
	struct stat status;

	if (!stale->log_set_aside)
		return;
	name_aside(disk, SIDE_LOG, name);
	disk_stat(disk, name, &status);
	if (status.st_size)
		log_error("%s was replaced; the last commits of the old file are in %s", disk->path,
			  name);
	else
		unlinkat(disk->dir, name, 0);
}
