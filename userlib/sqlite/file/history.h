/* SPDX-License-Identifier: MIT */
/*
 * Works out what other programs did to a database, from one look at it and the next.
 * It does no I/O. Where the looks prove nothing, it assumes that SQLite made the change.
 */
#ifndef PROVLINK_SQLITE_FILE_HISTORY_H
#define PROVLINK_SQLITE_FILE_HISTORY_H

#include "sqlite/file/disk.h"

/* What this process's connections are doing with the file. */
struct own_use {
	unsigned int log_users;		/* have the log and its index open */
	unsigned int writers;		/* hold a write lock */
	bool readers;			/* some hold a lock that keeps all writers out */
	bool wrote_db;			/* one has written to the database, and still has its lock */
	bool opened_log;		/* one has just opened the log */
};

enum finding {
	FOUND_NEW_STATUS = 1 << 0,	/* connections must forget what they cached */
	FOUND_NEW_DATA = 1 << 1,	/* observers must be told */
	FOUND_DB_OVERWRITTEN = 1 << 2,	/* the database was written without regard to locks */
	FOUND_LOG_OVERWRITTEN = 1 << 3,	/* the log in use was written that way */
	FOUND_LOG_REPLACED = 1 << 4,	/* the log or index in use has lost its name */
};

struct history {
	struct disk_state seen;		/* the last look */
	bool log_belongs;		/* the log in @seen is known to be this database's */
	bool journal_belongs;		/* the same for the journal */
	bool awaits_commit;		/* a commit may follow that causes no event */
	/* These are private. */
	uint64_t last_commit;
	bool uncommitted_write;
	bool unexplained_status;
	bool saw_checkpoint;
};

/* Starts @history at the first look. */
void history_start(struct history *history, const struct disk_state *first);

/*
 * Compares the look @now with the last one, and returns a mask of enum finding. @events
 * are those read before @now was taken. After a finding of FOUND_*_OVERWRITTEN or
 * FOUND_LOG_REPLACED, the history keeps the last look and must not be advanced again.
 */
unsigned int history_advance(struct history *history, const struct disk_state *now,
			     unsigned int events, const struct own_use *own);

#endif /* PROVLINK_SQLITE_FILE_HISTORY_H */
