/* SPDX-License-Identifier: MIT */
/*
 * Looks at a database on disk without SQLite, and so without taking a lock.
 *
 * SQLite keeps up to three *side files* beside a database: the write-ahead log, the log's
 * shared index, and the rollback journal. Only their names tie them to the database.
 */
#ifndef PROVLINK_SQLITE_FILE_DISK_H
#define PROVLINK_SQLITE_FILE_DISK_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

enum side {
	SIDE_LOG,
	SIDE_INDEX,
	SIDE_JOURNAL,
	NR_SIDES,
};

/* What each side file adds to the database's name. */
extern const char *const side_suffixes[NR_SIDES];

/*
 * An open database file, and the place where it was found. Closing any descriptor of a
 * file drops all of the process's POSIX locks on that file, SQLite's included. So @fd and
 * @index_fd stay open for as long as a connection may use those files.
 */
struct disk {
	char *path;			/* absolute, with no symbolic link */
	const char *name;		/* the last part of @path */
	char *side_names[NR_SIDES];
	int dir;			/* follows the directory if that is renamed */
	int fd;
	int index_fd;			/* or -1 */
	ino_t index_inode;
};

/* What the log's index says. It is all zero if there is no valid index. */
struct log_index {
	uint32_t frames;		/* the committed frames in the log */
	uint32_t copied;		/* how many of them a checkpoint has copied */
	uint32_t attempted;		/* how many a checkpoint has set out to copy */
	uint64_t salt;			/* changes when the log starts over */
	uint64_t commit;		/* the last commit's checksum, which identifies it */
};

struct disk_state {
	struct stat db;
	struct stat sides[NR_SIDES];	/* all zero for a file that is missing */
	uint32_t change_counter;	/* counts the commits that use no log */
	uint64_t log_salt;		/* a random number from the log's header, or 0 */
	uint64_t journal_nonce;		/* the same for the journal */
	struct log_index index;
	bool between_checkpoints;	/* no checkpoint was under way during the look */
	bool other_user;		/* another process holds a lock on the database */
	bool other_writer;		/* another process is in a write transaction */
};

/* Opens what @path names. Returns 0, -EBADFD if it is no regular file, or another errno. */
int disk_open(struct disk *disk, const char *path);

/* Closes @disk. No connection may be using its file or its index. */
void disk_close(struct disk *disk);

/* Fills @state. Set @index_in_use if a connection of this process has the index open. */
void disk_look(struct disk *disk, bool index_in_use, struct disk_state *state);

/* Fills @status for @name in the database's directory, or zeroes it if there is no such file. */
void disk_stat(const struct disk *disk, const char *name, struct stat *status);

/* Whether the file is empty or starts as a database does. */
bool disk_holds_database(const struct disk *disk);

/*
 * Takes SQLite's exclusive lock on whatever file has the database's name now, without
 * waiting. No connection of this process may be using that file. Returns a descriptor that
 * holds the lock until the caller closes it, or a negative errno.
 */
int disk_lock_successor(const struct disk *disk);

static inline bool same_file(const struct stat *a, const struct stat *b)
{
	return a->st_ino == b->st_ino && a->st_dev == b->st_dev;
}

static inline bool same_time(struct timespec a, struct timespec b)
{
	return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* Whether nothing shows that the file was written between the two looks. */
static inline bool same_contents(const struct stat *a, const struct stat *b)
{
	return same_file(a, b) && a->st_size == b->st_size && same_time(a->st_mtim, b->st_mtim);
}

/* Whether nothing shows that the contents or the permissions changed. */
static inline bool same_status(const struct stat *a, const struct stat *b)
{
	return same_contents(a, b) && same_time(a->st_ctim, b->st_ctim) && a->st_mode == b->st_mode;
}

#endif /* PROVLINK_SQLITE_FILE_DISK_H */
