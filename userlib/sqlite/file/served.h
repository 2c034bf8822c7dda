/* SPDX-License-Identifier: MIT */
/*
 * The file that the served path names. When the path comes to name another, or the file
 * is overwritten, the old one is *retired*: its readers may finish, and nothing new starts
 * on it. One lock covers all of this state. No function here calls SQLite.
 */
#ifndef PROVLINK_SQLITE_FILE_SERVED_H
#define PROVLINK_SQLITE_FILE_SERVED_H

#include <stdatomic.h>
#include <sys/queue.h>

#include "sqlite/file/stale.h"

struct served_file {
	struct disk disk;
	/* Any thread may read these without the lock. */
	atomic_uint version;		/* rises when connections must be opened anew */
	atomic_bool retired;
	atomic_bool damaged;		/* it was overwritten, so it must not be read or written */
	atomic_bool unguarded;		/* locks no longer keep writers from its readers */
	atomic_bool wanted;		/* its successor cannot be opened until it is closed */
	atomic_bool has_log;
	atomic_bool has_other_user;	/* another process held a lock at the last look */
	atomic_uint readers;		/* see served_check() */
	/* The rest is private. */
	LIST_ENTRY(served_file) node;
	unsigned int references;
	struct history history;
	struct own_use own;
	struct stale_sides stale;
	bool clearing;			/* stale_clear() has yet to finish */
	bool names_lost;		/* the side files' names are no longer its own */
};

/* What a connection is about to do, or has done. */
enum own_step {
	OWN_LOG_OPENED,
	OWN_LOG_CLOSING,
	OWN_WRITE_LOCKED,
	OWN_WRITE_UNLOCKING,
	OWN_DB_WRITING,
	OWN_DB_WRITTEN,
};

/* What served_poll() has to report. */
struct served_news {
	bool changed;			/* another program has changed the data */
	bool poll_again;		/* a change may come that wakes no descriptor */
};

/* Starts to follow the path @name, which need not exist. Returns 0 or a negative errno. */
int served_setup(const char *name);

/* Every reference must have been put. */
void served_end(void);

/*
 * Takes a reference to the file that the path names now. Returns 0 or a negative errno:
 * -EAGAIN while a retired file must be closed first, -ESTALE while a stale side file is in
 * the way, and -EBADFD for what is no regular file.
 */
int served_get(struct served_file **file);

/* Drops a reference, after the connection that used it has been closed. */
void served_put(struct served_file *file);

/*
 * Catches up with the disk, for a transaction that has just taken its lock. With no news,
 * this costs one system call. If @is_reader, the lock keeps all writers out; it is then
 * counted in @file->readers, and the caller must take it out again before it unlocks.
 */
void served_check(struct served_file *file, bool is_reader);

/* Catches up with the disk, and takes the news since the last call. */
struct served_news served_poll(void);

/* Has served_poll() report a change that could not be told in more detail. */
void served_report_change(void);

/* Sleeps until served_poll() is due, or for @timeout_ms unless that is -1. */
void served_wait(int timeout_ms);

/* Ends the current or the next served_wait(). */
void served_wake(void);

/* Records @step, so that its effects on the disk are not taken for another program's. */
void served_note(struct served_file *file, enum own_step step);

/* Runs @open_side, which opens a side file by its path, unless @file is retired. */
bool served_open_side(struct served_file *file, void (*open_side)(void *data), void *data);

/* Removes a side file, unless its name is another database's now. Returns 0 or a negative errno. */
int served_remove_side(struct served_file *file, enum side side);

/* Whether the commits in the log that a connection has open belong in @file. */
bool served_may_checkpoint(struct served_file *file);

/* Whether the current file has commits in its log, and no other process to merge them. */
bool served_log_is_left_over(void);

/* Whether nothing was written to an unguarded @file since it was last in order. */
bool served_is_intact(struct served_file *file);

#endif /* PROVLINK_SQLITE_FILE_SERVED_H */
