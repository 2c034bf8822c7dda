// SPDX-License-Identifier: MIT
/* Wraps the default VFS. Each connection has its own copy, and one thread at a time uses it. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "sqlite/file/mapping.h"
#include "sqlite/file/share.h"
#include "sqlite/file/vfs.h"

/* Two bytes of the database's header name its journal mode. */
#define HEADER_MODE		18
#define HEADER_MODE_ROLLBACK	1
#define HEADER_MODE_LOG		2

/* The first two locks of the index. */
#define INDEX_WRITE_LOCK	0
#define INDEX_CHECKPOINT_LOCK	1

/* This lies behind the lower VFS's own sqlite3_file, which is made to point at @methods. */
struct wrapper {
	sqlite3_io_methods methods;
	const sqlite3_io_methods *lower;
	struct vfs *vfs;
};

static const struct wrapper *wrapper_of(const sqlite3_file *file)
{
	return (const struct wrapper *)file->pMethods;
}

static bool may_create_sides(const struct vfs *vfs)
{
	return vfs->shares_sides || vfs->writing;
}

static bool read_is_sound(const struct vfs *vfs)
{
	struct stat status;

	if (vfs->file->damaged || (vfs->file->unguarded && !served_is_intact(vfs->file)))
		return false;
	if (!vfs->without_sides || (!vfs->hides_log_mode && !vfs->has_private_index))
		return true;
	return !fstat(vfs->file->disk.fd, &status) && same_contents(&status, &vfs->locked_status);
}

static int read_log(sqlite3_file *file, void *data, int size, sqlite3_int64 offset)
{
	const struct wrapper *wrapper = wrapper_of(file);
	int rc = wrapper->lower->xRead(file, data, size, offset);

	return read_is_sound(wrapper->vfs) ? rc : VFS_FILE_CHANGED;
}

static int read_db(sqlite3_file *file, void *data, int size, sqlite3_int64 offset)
{
	const struct wrapper *wrapper = wrapper_of(file);
	int rc = wrapper->lower->xRead(file, data, size, offset);
	struct vfs *vfs = wrapper->vfs;
	unsigned char *bytes = data;

	if (!offset && vfs->without_sides && !vfs->has_private_index && size > HEADER_MODE + 1 &&
	    bytes[HEADER_MODE + 1] == HEADER_MODE_LOG) {
		memset(bytes + HEADER_MODE, HEADER_MODE_ROLLBACK, 2);
		vfs->hides_log_mode = true;
	}
	return read_is_sound(vfs) ? rc : VFS_FILE_CHANGED;
}

static bool may_write_db(struct vfs *vfs)
{
	if (!vfs->wrote_db)
		served_note(vfs->file, OWN_DB_WRITING);
	vfs->wrote_db = true;
	return !vfs->file->damaged;
}

static void end_db_writes(struct vfs *vfs)
{
	if (vfs->wrote_db)
		served_note(vfs->file, OWN_DB_WRITTEN);
	vfs->wrote_db = false;
}

static int write_db(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
	const struct wrapper *wrapper = wrapper_of(file);

	return may_write_db(wrapper->vfs) ? wrapper->lower->xWrite(file, data, size, offset) :
					    VFS_FILE_CHANGED;
}

static int truncate_db(sqlite3_file *file, sqlite3_int64 size)
{
	const struct wrapper *wrapper = wrapper_of(file);

	return may_write_db(wrapper->vfs) ? wrapper->lower->xTruncate(file, size) :
					    VFS_FILE_CHANGED;
}

/* Call it after a lock has been taken, and before one is released. */
static void update_writer(struct vfs *vfs)
{
	bool is_writer = vfs->db_lock >= SQLITE_LOCK_RESERVED || vfs->log_write_locked;

	if (is_writer != vfs->is_writer)
		served_note(vfs->file, is_writer ? OWN_WRITE_LOCKED : OWN_WRITE_UNLOCKING);
	vfs->is_writer = is_writer;
}

static bool may_lock(const struct vfs *vfs)
{
	return (!vfs->file->retired && !vfs->file->damaged) || vfs->closing;
}

static int lock_db(sqlite3_file *file, int level)
{
	const struct wrapper *wrapper = wrapper_of(file);
	struct vfs *vfs = wrapper->vfs;
	int rc = may_lock(vfs) ? wrapper->lower->xLock(file, level) : VFS_FILE_CHANGED;

	if (!rc && level > vfs->db_lock) {
		vfs->db_lock = level;
		update_writer(vfs);
	}
	return rc;
}

static void prepare_unlock(struct vfs *vfs, int level)
{
	if (level < vfs->db_lock)
		vfs->db_lock = level;
	end_db_writes(vfs);
	update_writer(vfs);
	if (level == SQLITE_LOCK_NONE && vfs->is_reader) {
		vfs->file->readers--;
		vfs->is_reader = false;
	}
}

static int unlock_db(sqlite3_file *file, int level)
{
	const struct wrapper *wrapper = wrapper_of(file);

	prepare_unlock(wrapper->vfs, level);
	return wrapper->lower->xUnlock(file, level);
}

static int close_db(sqlite3_file *file)
{
	const struct wrapper *wrapper = wrapper_of(file);

	prepare_unlock(wrapper->vfs, SQLITE_LOCK_NONE);
	return wrapper->lower->xClose(file);
}

static int control_db(sqlite3_file *file, int operation, void *argument)
{
	const struct wrapper *wrapper = wrapper_of(file);

	/* SQLite's own answer goes by the path alone. It skips the last checkpoint on a yes. */
	if (operation == SQLITE_FCNTL_HAS_MOVED) {
		*(int *)argument = wrapper->vfs->closing && !served_may_checkpoint(wrapper->vfs->file);
		return SQLITE_OK;
	}
	return wrapper->lower->xFileControl(file, operation, argument);
}

struct map_request {
	sqlite3_file *file;
	int region, size, extend;
	void *address;
	int rc;
};

static void map_now(void *data)
{
	struct map_request *request = data;
	const struct wrapper *wrapper = wrapper_of(request->file);

	request->rc = wrapper->lower->xShmMap(request->file, request->region, request->size,
					      request->extend, (void *)&request->address);
	if (request->address)
		mapping_guard(wrapper->vfs, request->address, request->size,
			      &wrapper->vfs->file->damaged);
}

static void map_first(struct vfs *vfs, struct map_request *request)
{
	if (may_create_sides(vfs))
		share_create_side(&vfs->file->disk, SIDE_INDEX);
	served_open_side(vfs->file, map_now, request);
	if (!request->rc || (request->rc & 0xff) == SQLITE_READONLY) {
		vfs->uses_log = true;
		served_note(vfs->file, OWN_LOG_OPENED);
	}
}

static int map_index(sqlite3_file *file, int region, int size, int extend, void volatile **address)
{
	struct map_request request = { file, region, size, extend, NULL, VFS_FILE_CHANGED };
	struct vfs *vfs = wrapper_of(file)->vfs;

	/* On this answer SQLite builds an index in its own memory. */
	if (vfs->has_private_index)
		request.rc = SQLITE_READONLY_CANTINIT;
	else if (vfs->uses_log)
		map_now(&request);
	else
		map_first(vfs, &request);
	*address = request.address;
	return request.rc;
}

static int lock_index(sqlite3_file *file, int first, int count, int flags)
{
	const struct wrapper *wrapper = wrapper_of(file);
	struct vfs *vfs = wrapper->vfs;
	bool is_write_lock = first == INDEX_WRITE_LOCK && flags & SQLITE_SHM_EXCLUSIVE;
	int rc;

	if (vfs->has_private_index)
		return SQLITE_OK;
	if (flags & SQLITE_SHM_UNLOCK && first <= INDEX_CHECKPOINT_LOCK) {
		end_db_writes(vfs);
		if (is_write_lock)
			vfs->log_write_locked = false;
		update_writer(vfs);
	}
	if (flags & SQLITE_SHM_UNLOCK || !is_write_lock)
		return wrapper->lower->xShmLock(file, first, count, flags);

	rc = may_lock(vfs) ? wrapper->lower->xShmLock(file, first, count, flags) : VFS_FILE_CHANGED;
	vfs->log_write_locked = !rc;
	update_writer(vfs);
	return rc;
}

static int unmap_index(sqlite3_file *file, int remove)
{
	const struct wrapper *wrapper = wrapper_of(file);
	struct vfs *vfs = wrapper->vfs;

	end_db_writes(vfs);
	vfs->log_write_locked = false;
	update_writer(vfs);
	if (vfs->uses_log)
		served_note(vfs->file, OWN_LOG_CLOSING);
	vfs->uses_log = false;
	mapping_forget(vfs);
	if (remove)
		served_remove_side(vfs->file, SIDE_INDEX);
	return wrapper->lower->xShmUnmap(file, 0);
}

static void wrap(struct vfs *vfs, sqlite3_file *file, bool is_db)
{
	struct wrapper *wrapper = (struct wrapper *)((char *)file + vfs->lower->szOsFile);
	sqlite3_io_methods *methods = &wrapper->methods;

	*wrapper = (struct wrapper){ *file->pMethods, file->pMethods, vfs };
	file->pMethods = methods;
	methods->xRead = is_db ? read_db : read_log;
	if (!is_db)
		return;
	/* Version 3 could map the file, and a copy over a mapped file raises SIGBUS. */
	methods->iVersion = 2;
	methods->xClose = close_db;
	methods->xWrite = write_db;
	methods->xTruncate = truncate_db;
	methods->xLock = lock_db;
	methods->xUnlock = unlock_db;
	methods->xFileControl = control_db;
	methods->xShmMap = map_index;
	methods->xShmLock = lock_index;
	methods->xShmUnmap = unmap_index;
}

struct open_request {
	struct vfs *vfs;
	const char *name;
	sqlite3_file *file;
	int flags;
	int *out_flags;
	int rc;
};

static void open_now(void *data)
{
	struct open_request *request = data;
	struct vfs *vfs = request->vfs;
	int flags = request->flags;

	if (flags & SQLITE_OPEN_CREATE && flags & (SQLITE_OPEN_WAL | SQLITE_OPEN_MAIN_JOURNAL))
		share_create_side(&vfs->file->disk, flags & SQLITE_OPEN_WAL ? SIDE_LOG : SIDE_JOURNAL);
	request->rc = vfs->lower->xOpen(vfs->lower, request->name, request->file, flags,
					request->out_flags);
}

static int open_file(sqlite3_vfs *base, const char *name, sqlite3_file *file, int flags,
		     int *out_flags)
{
	struct vfs *vfs = (struct vfs *)base;
	struct open_request request = { vfs, name, file, flags, out_flags, VFS_FILE_CHANGED };

	file->pMethods = NULL;
	if (flags & SQLITE_OPEN_WAL && !may_create_sides(vfs))
		request.flags &= ~SQLITE_OPEN_CREATE;
	if (flags & (SQLITE_OPEN_WAL | SQLITE_OPEN_MAIN_JOURNAL))
		served_open_side(vfs->file, open_now, &request);
	else
		open_now(&request);
	if (!request.rc && flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL))
		wrap(vfs, file, flags & SQLITE_OPEN_MAIN_DB);
	return request.rc;
}

static bool is_side(const struct vfs *vfs, const char *path, enum side side)
{
	size_t length = strlen(vfs->file->disk.path);

	return !strncmp(path, vfs->file->disk.path, length) &&
	       !strcmp(path + length, side_suffixes[side]);
}

static int delete_file(sqlite3_vfs *base, const char *path, int sync_directory)
{
	struct vfs *vfs = (struct vfs *)base;
	enum side side = is_side(vfs, path, SIDE_LOG) ? SIDE_LOG : SIDE_JOURNAL;
	int err;

	if (!is_side(vfs, path, side))
		return vfs->lower->xDelete(vfs->lower, path, sync_directory);
	/* Only synchronous=EXTRA asks for the directory to be synced, and it is never set. */
	err = served_remove_side(vfs->file, side);
	return !err ? SQLITE_OK : err == -ENOENT ? SQLITE_IOERR_DELETE_NOENT : SQLITE_IOERR_DELETE;
}

/*
 * SQLite asks whether there is a log just after it has locked the database. That lock keeps
 * other connections from removing the side files, so those found here will not be created.
 */
static int check_access(sqlite3_vfs *base, const char *path, int flags, int *result)
{
	struct vfs *vfs = (struct vfs *)base;
	const struct disk *disk = &vfs->file->disk;
	struct stat log, index = {};

	if (!is_side(vfs, path, SIDE_LOG))
		return vfs->lower->xAccess(vfs->lower, path, flags, result);
	vfs->without_sides = false;
	if (may_create_sides(vfs))
		return vfs->lower->xAccess(vfs->lower, path, flags, result);

	fstat(disk->fd, &vfs->locked_status);
	disk_stat(disk, disk->side_names[SIDE_LOG], &log);
	if (log.st_ino)
		disk_stat(disk, disk->side_names[SIDE_INDEX], &index);
	vfs->without_sides = !index.st_ino;
	vfs->has_private_index = vfs->without_sides && log.st_size;
	*result = log.st_size || (vfs->hides_log_mode && !vfs->without_sides);
	return SQLITE_OK;
}

int vfs_register(struct vfs *vfs, struct served_file *file)
{
	sqlite3_vfs *lower = sqlite3_vfs_find(NULL);

	if (!lower)
		return SQLITE_ERROR;
	*vfs = (struct vfs){
		.base = *lower,
		.file = file,
		.shares_sides = share_is_automatic(&file->disk),
		.lower = lower,
	};
	snprintf(vfs->name, sizeof(vfs->name), "provlink-%p", (void *)vfs);
	vfs->base.zName = vfs->name;
	vfs->base.szOsFile += sizeof(struct wrapper);
	vfs->base.xOpen = open_file;
	vfs->base.xDelete = delete_file;
	vfs->base.xAccess = check_access;
	return sqlite3_vfs_register(&vfs->base, 0);
}

void vfs_unregister(struct vfs *vfs)
{
	sqlite3_vfs_unregister(&vfs->base);
}

void vfs_check(struct vfs *vfs)
{
	bool becomes_reader = !vfs->is_reader && vfs->db_lock && !vfs->uses_log &&
			      !vfs->hides_log_mode && !vfs->has_private_index;

	served_check(vfs->file, becomes_reader);
	vfs->is_reader |= becomes_reader;
}

bool vfs_should_let_go(sqlite3 *db)
{
	const struct vfs *vfs = NULL;

	sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, &vfs);
	if (!vfs)
		return false;
	/* A writer that has opened the log since may checkpoint at any time. */
	return vfs->file->wanted || vfs->file->damaged ||
	       (vfs->hides_log_mode && !vfs->uses_log && vfs->file->has_log);
}
