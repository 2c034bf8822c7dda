// SPDX-License-Identifier: MIT
/* The offsets here are those of SQLite's documented file format and locking protocol. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sqlite/file/disk.h"

#define DB_CHANGE_COUNTER	24
#define DB_PENDING_LOCK		0x40000000
#define DB_WRITER_BYTES		2	/* the pending and the reserved lock */
#define DB_LOCK_BYTES		512
#define LOG_SALT		16
#define JOURNAL_NONCE		12
#define INDEX_WRITE_LOCK	120

/* O_NONBLOCK keeps a named pipe in the file's place from blocking the open. */
#define OPEN_FLAGS		(O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY)

struct index_header {
	uint32_t version;
	uint32_t unused[3];
	uint32_t frames;
	uint32_t pages;
	uint64_t frame_checksum;
	uint64_t salt;
	uint64_t header_checksum;
};

/* The start of the index. A writer updates the two headers one after the other. */
struct index_start {
	struct index_header headers[2];
	uint32_t copied;
	uint32_t readers_and_locks[7];
	uint32_t attempted;
	uint32_t unused;
};

const char *const side_suffixes[NR_SIDES] = {
	[SIDE_LOG] = "-wal",
	[SIDE_INDEX] = "-shm",
	[SIDE_JOURNAL] = "-journal",
};

static int open_parts(struct disk *disk)
{
	char *slash = strrchr(disk->path, '/');
	struct stat status;

	disk->name = slash + 1;
	*slash = '\0';
	disk->dir = open(*disk->path ? disk->path : "/", O_PATH | O_DIRECTORY | O_CLOEXEC);
	*slash = '/';
	if (disk->dir < 0 || stat(disk->path, &status))
		return -errno;
	if (!S_ISREG(status.st_mode))
		return -EBADFD;
	disk->fd = openat(disk->dir, disk->name, O_RDONLY | OPEN_FLAGS);
	if (disk->fd < 0)
		return -errno;

	for (enum side side = 0; side < NR_SIDES; side++) {
		char *name;

		if (asprintf(&name, "%s%s", disk->name, side_suffixes[side]) < 0)
			return -ENOMEM;
		disk->side_names[side] = name;
	}
	return 0;
}

int disk_open(struct disk *disk, const char *path)
{
	int err;

	*disk = (struct disk){ .path = realpath(path, NULL), .dir = -1, .fd = -1, .index_fd = -1 };
	err = disk->path ? open_parts(disk) : -errno;
	if (err)
		disk_close(disk);
	return err;
}

static void close_if_open(int fd)
{
	if (fd >= 0)
		close(fd);
}

void disk_close(struct disk *disk)
{
	close_if_open(disk->index_fd);
	close_if_open(disk->fd);
	close_if_open(disk->dir);
	for (enum side side = 0; side < NR_SIDES; side++)
		free(disk->side_names[side]);
	free(disk->path);
}

void disk_stat(const struct disk *disk, const char *name, struct stat *status)
{
	if (fstatat(disk->dir, name, status, AT_SYMLINK_NOFOLLOW))
		*status = (struct stat){};
}

static bool is_locked_by_other(int fd, off_t start, off_t length)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = start, .l_len = length };

	return fd >= 0 && !fcntl(fd, F_GETLK, &lock) && lock.l_type != F_UNLCK;
}

/* Nobody locks the log or the journal, so these can be opened and closed freely. */
static uint64_t look_at_side(const struct disk *disk, enum side side, off_t id_offset,
			     struct stat *status)
{
	uint64_t id = 0;
	int fd;

	disk_stat(disk, disk->side_names[side], status);
	if (!status->st_size)
		return 0;
	fd = openat(disk->dir, disk->side_names[side], O_RDONLY | OPEN_FLAGS);
	if (fd >= 0 && pread(fd, &id, sizeof(id), id_offset) != sizeof(id))
		id = 0;
	close_if_open(fd);
	return id;
}

static void reopen_index(struct disk *disk, ino_t inode)
{
	close_if_open(disk->index_fd);
	disk->index_fd = -1;
	if (inode)
		disk->index_fd = openat(disk->dir, disk->side_names[SIDE_INDEX],
					O_RDONLY | OPEN_FLAGS);
	disk->index_inode = disk->index_fd < 0 ? 0 : inode;
}

static bool read_index(const struct disk *disk, struct log_index *index)
{
	struct index_start start;
	const struct index_header *header = &start.headers[0];

	*index = (struct log_index){};
	if (disk->index_fd < 0 || pread(disk->index_fd, &start, sizeof(start), 0) != sizeof(start) ||
	    !header->version || memcmp(header, &start.headers[1], sizeof(*header)))
		return false;
	index->frames = header->frames;
	index->copied = start.copied;
	index->attempted = start.attempted;
	index->salt = header->salt;
	index->commit = header->frame_checksum;
	return true;
}

void disk_look(struct disk *disk, bool index_in_use, struct disk_state *state)
{
	struct stat *index_status = &state->sides[SIDE_INDEX];
	struct log_index before;
	bool valid;

	*state = (struct disk_state){};
	disk_stat(disk, disk->side_names[SIDE_INDEX], index_status);
	if (index_status->st_ino != disk->index_inode && !(index_in_use && disk->index_fd >= 0))
		reopen_index(disk, index_status->st_ino);

	/* The locks come first: if no writer holds one, what follows shows its commit. */
	state->other_user = is_locked_by_other(disk->fd, DB_PENDING_LOCK, DB_LOCK_BYTES);
	state->other_writer = state->other_user &&
			      (is_locked_by_other(disk->fd, DB_PENDING_LOCK, DB_WRITER_BYTES) ||
			       is_locked_by_other(disk->index_fd, INDEX_WRITE_LOCK, 1));

	valid = read_index(disk, &before);
	fstat(disk->fd, &state->db);
	if (pread(disk->fd, &state->change_counter, sizeof(uint32_t), DB_CHANGE_COUNTER) < 0)
		state->change_counter = 0;
	state->log_salt = look_at_side(disk, SIDE_LOG, LOG_SALT, &state->sides[SIDE_LOG]);
	state->journal_nonce = look_at_side(disk, SIDE_JOURNAL, JOURNAL_NONCE,
					    &state->sides[SIDE_JOURNAL]);
	valid = read_index(disk, &state->index) && valid;
	state->between_checkpoints = valid && before.salt == state->index.salt &&
				     before.copied == state->index.copied &&
				     state->index.attempted == state->index.copied;
}

bool disk_holds_database(const struct disk *disk)
{
	static const char magic[] = "SQLite format 3";
	char head[sizeof(magic)] = "";

	return !pread(disk->fd, head, sizeof(head), 0) || !memcmp(head, magic, sizeof(magic));
}

int disk_lock_successor(const struct disk *disk)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = DB_PENDING_LOCK,
			      .l_len = DB_LOCK_BYTES };
	int fd = openat(disk->dir, disk->name, O_RDWR | OPEN_FLAGS), err;

	if (fd >= 0 && !fcntl(fd, F_SETLK, &lock))
		return fd;
	err = -errno;
	close_if_open(fd);
	return err;
}
