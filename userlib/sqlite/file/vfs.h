/* SPDX-License-Identifier: MIT */
/*
 * The layer between one SQLite connection and the disk. It keeps the connection away from
 * another database's side files, and reports the connection's own writes to served.h.
 *
 * A host that cannot give side files to the database's owner must not create them just to
 * read. While a write-ahead-log database has no log, such a connection is shown a header
 * that names the rollback journal, and so reads the file alone. No lock then holds off a
 * checkpoint, so each read is checked. Such a connection must never write.
 */
#ifndef PROVLINK_SQLITE_FILE_VFS_H
#define PROVLINK_SQLITE_FILE_VFS_H

#include <sqlite3.h>

#include "sqlite/file/served.h"

/* The result code of work on a file that was replaced or overwritten meanwhile. */
#define VFS_FILE_CHANGED	SQLITE_IOERR_VNODE

struct vfs {
	sqlite3_vfs base;
	char name[32];			/* for sqlite3_open_v2() */
	struct served_file *file;
	bool writing;			/* the caller sets this before each transaction */
	bool closing;			/* the caller sets this to checkpoint a retired file */
	/* The caller may read these. */
	bool shares_sides;		/* see share_is_automatic() */
	bool uses_log;			/* so it holds a lock even between transactions */
	bool hides_log_mode;
	bool has_private_index;		/* so it must not be used for another transaction */
	/* The rest is private. */
	sqlite3_vfs *lower;
	int db_lock;
	bool log_write_locked;
	bool is_writer, is_reader, wrote_db;
	bool without_sides;
	struct stat locked_status;
};

/* Registers @vfs for one connection to @file. Returns an SQLite result code. */
int vfs_register(struct vfs *vfs, struct served_file *file);

/* Call it after the connection has been closed. */
void vfs_unregister(struct vfs *vfs);

/* Calls served_check() for a transaction that has just begun. */
void vfs_check(struct vfs *vfs);

/* Whether a transaction of @db should end soon for the file's sake. Any thread may ask. */
bool vfs_should_let_go(sqlite3 *db);

#endif /* PROVLINK_SQLITE_FILE_VFS_H */
