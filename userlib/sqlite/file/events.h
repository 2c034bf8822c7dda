/* SPDX-License-Identifier: MIT */
/*
 * Hears through inotify of changes to a database, to its side files, and to every directory
 * and symbolic link on its path. The caller serialises all calls.
 */
#ifndef PROVLINK_SQLITE_FILE_EVENTS_H
#define PROVLINK_SQLITE_FILE_EVENTS_H

#include <stdbool.h>

enum file_event {
	EVENT_PATH = 1 << 0,		/* the path may name another file now */
	EVENT_DB_WRITTEN = 1 << 1,
	EVENT_DB_CLOSED = 1 << 2,	/* by a process that had it open for writing */
	EVENT_SIDE_NAMED = 1 << 3,	/* a side file was created, renamed or removed */
	EVENT_LOG_WRITTEN = 1 << 4,
	EVENT_JOURNAL_WRITTEN = 1 << 5,
};

/* Returns a descriptor that is readable while events wait, or a negative errno. */
int events_setup(void);
void events_end(void);

/* Watches what the absolute @path leads through now, in place of what was watched before. */
void events_follow(const char *path);

/* Whether the database and its side files are watched. If not, the caller has to poll. */
bool events_cover_files(void);

/* Whether every step of the path is watched as well. */
bool events_cover_path(void);

/* Takes the waiting events, and returns them as a mask of enum file_event. */
unsigned int events_read(void);

#endif /* PROVLINK_SQLITE_FILE_EVENTS_H */
