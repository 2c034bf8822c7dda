// SPDX-License-Identifier: MIT
/* The rules that tell a commit, a checkpoint and a copy in place apart. */
#include "sqlite/file/events.h"
#include "sqlite/file/history.h"

/* Two looks, and what is known of the time between them. */
struct interval {
	const struct disk_state *was, *now;
	const struct own_use *own;
	unsigned int events;
	bool db_written;		/* another process wrote to the database, by the events */
	bool db_differs;		/* the same, by the file's size and time */
	bool log_differs;		/* the log is not empty, and is not as it was */
	bool sqlite_ran;		/* another process used the database through SQLite */
};

void history_start(struct history *history, const struct disk_state *first)
{
	*history = (struct history){
		.seen = *first,
		.log_belongs = first->other_user && first->log_salt == first->index.salt,
		.journal_belongs = first->other_writer,
		.awaits_commit = first->other_writer,
		.last_commit = first->index.commit,
	};
}

/* With a log, only a checkpoint writes to the database, and it leaves a trace in the index. */
static bool no_checkpoint_ran(const struct interval *interval)
{
	const struct disk_state *was = interval->was, *now = interval->now;

	if (!was->between_checkpoints || !now->between_checkpoints ||
	    was->index.copied != now->index.copied)
		return false;
	/* The index learns a new log's salt only at the first commit. */
	if (was->index.salt != now->index.salt)
		return now->index.frames && was->log_salt == now->index.salt;
	/* An index without a salt may have been made anew since. */
	return now->index.salt || interval->own->log_users;
}

/* A program that rolls a journal back holds a lock meanwhile, and then removes the journal. */
static bool journal_lay_unused(const struct history *history, const struct interval *interval)
{
	const struct disk_state *was = interval->was, *now = interval->now;

	return history->journal_belongs && now->journal_nonce &&
	       same_contents(&was->sides[SIDE_JOURNAL], &now->sides[SIDE_JOURNAL]) &&
	       !was->other_user && !now->other_user;
}

/*
 * It takes both an event and a new status, in that or an earlier look. touch(1) changes
 * the status alone, and an event alone may be of a write that the last look already saw.
 */
static bool db_was_overwritten(struct history *history, const struct interval *interval)
{
	bool sqlite_cannot_have = interval->own->readers || no_checkpoint_ran(interval) ||
				  journal_lay_unused(history, interval);

	history->unexplained_status = sqlite_cannot_have && !interval->own->wrote_db &&
				      (history->unexplained_status || interval->db_differs);
	return history->unexplained_status && interval->db_written;
}

static bool log_came_from_elsewhere(const struct interval *interval)
{
	const struct disk_state *now = interval->now;

	if (!interval->log_differs || interval->own->writers)
		return false;
	return !interval->sqlite_ran || (!now->other_user && now->log_salt != now->index.salt);
}

static unsigned int find_misuse_of_log(const struct interval *interval)
{
	const struct disk_state *was = interval->was, *now = interval->now;

	if (!interval->own->log_users)
		return 0;
	if (!same_file(&was->sides[SIDE_LOG], &now->sides[SIDE_LOG]) ||
	    !same_file(&was->sides[SIDE_INDEX], &now->sides[SIDE_INDEX]))
		return FOUND_LOG_REPLACED;
	return log_came_from_elsewhere(interval) ? FOUND_LOG_OVERWRITTEN : 0;
}

static bool log_has_new_commit(struct history *history, const struct interval *interval)
{
	uint64_t commit = interval->now->index.commit;

	if (!commit || commit == history->last_commit)
		return log_came_from_elsewhere(interval);
	history->last_commit = commit;
	return !interval->own->writers;
}

/* Whether the write to the database only copied commits that are known already. */
static bool was_checkpoint(const struct history *history, const struct interval *interval)
{
	const struct disk_state *was = interval->was;
	bool may_hide_commit = !interval->now->index.commit &&
			       (interval->events & EVENT_LOG_WRITTEN || history->awaits_commit);

	if (may_hide_commit)
		return false;
	return was->index.frames > was->index.copied ||
	       (history->saw_checkpoint && !interval->db_differs);
}

static bool db_has_new_commit(struct history *history, const struct interval *interval)
{
	const struct disk_state *was = interval->was, *now = interval->now;
	bool written = interval->db_written ||
		       (interval->db_differs && was->db.st_size != now->db.st_size) ||
		       (interval->db_differs && was->change_counter != now->change_counter);

	history->saw_checkpoint = written && was_checkpoint(history, interval);
	if (written && !history->saw_checkpoint)
		history->uncommitted_write = true;

	/* A large transaction writes pages early, but the counter only as it commits. */
	if (!history->uncommitted_write ||
	    (now->other_writer && was->change_counter == now->change_counter && !now->index.salt))
		return false;
	history->uncommitted_write = false;
	return true;
}

static void update_ownership(struct history *history, const struct interval *interval)
{
	const struct disk_state *was = interval->was, *now = interval->now;
	const struct own_use *own = interval->own;

	if (own->opened_log || own->writers)
		history->log_belongs = true;
	else if (interval->log_differs)
		history->log_belongs = !log_came_from_elsewhere(interval);

	if (!same_contents(&was->sides[SIDE_JOURNAL], &now->sides[SIDE_JOURNAL]))
		history->journal_belongs = own->writers || now->other_writer ||
					   (history->journal_belongs && was->journal_nonce &&
					    was->journal_nonce == now->journal_nonce);
}

unsigned int history_advance(struct history *history, const struct disk_state *now,
			     unsigned int events, const struct own_use *own)
{
	const struct disk_state *was = &history->seen;
	const struct interval interval = {
		.was = was,
		.now = now,
		.own = own,
		.events = events,
		.db_written = !own->wrote_db && events & EVENT_DB_WRITTEN,
		.db_differs = !own->wrote_db && !same_contents(&was->db, &now->db),
		.log_differs = now->sides[SIDE_LOG].st_size &&
			       !same_contents(&was->sides[SIDE_LOG], &now->sides[SIDE_LOG]),
		.sqlite_ran = was->other_user || now->other_user || events & EVENT_DB_CLOSED,
	};
	unsigned int found = find_misuse_of_log(&interval);

	if (db_was_overwritten(history, &interval))
		found |= FOUND_DB_OVERWRITTEN;
	if (found)
		return found | FOUND_NEW_STATUS | FOUND_NEW_DATA;

	if (interval.db_written || was->db.st_mode != now->db.st_mode ||
	    (!own->wrote_db && !same_status(&was->db, &now->db)))
		found |= FOUND_NEW_STATUS;
	if (log_has_new_commit(history, &interval))
		found |= FOUND_NEW_DATA;
	if (db_has_new_commit(history, &interval))
		found |= FOUND_NEW_DATA;
	update_ownership(history, &interval);
	/* A commit ends with a change to the index, which is mapped memory, or with an unlock. */
	history->awaits_commit = now->other_writer &&
				 (history->awaits_commit || history->uncommitted_write ||
				  events & EVENT_LOG_WRITTEN);
	history->seen = *now;
	return found;
}
