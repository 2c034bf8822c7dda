// SPDX-License-Identifier: MIT
/* Wraps the system's VFS to limit the size of temporary files. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "sqlite/base/settings.h"
#include "sqlite/base/temp.h"

/* This lies behind the system's own sqlite3_file, which points at @methods. */
struct limited_file {
	sqlite3_io_methods methods;
	const sqlite3_io_methods *system;
};

static sqlite3_vfs *system_vfs;

static struct limited_file *limited_part(sqlite3_file *file)
{
	return (struct limited_file *)((char *)file + system_vfs->szOsFile);
}

static int limited_write(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
	if (offset + size > settings.temp_limit)
		return SQLITE_FULL;
	return limited_part(file)->system->xWrite(file, data, size, offset);
}

static int limited_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
			int *out_flags)
{
	struct limited_file *limited = limited_part(file);
	int rc = system_vfs->xOpen(system_vfs, name, file, flags, out_flags);

	(void)vfs;
	/* A statement's journal is no larger than the database. */
	if (rc || name || flags & SQLITE_OPEN_SUBJOURNAL)
		return rc;

	limited->system = file->pMethods;
	limited->methods = *file->pMethods;
	limited->methods.xWrite = limited_write;
	/* Later versions can map the file, which would get around xWrite. */
	limited->methods.iVersion = 1;
	file->pMethods = &limited->methods;
	return SQLITE_OK;
}

int temp_setup(void)
{
	static sqlite3_vfs vfs;

	system_vfs = sqlite3_vfs_find(NULL);
	if (!system_vfs)
		return SQLITE_ERROR;
	vfs = *system_vfs;
	vfs.zName = "provlink";
	vfs.szOsFile += sizeof(struct limited_file);
	vfs.xOpen = limited_open;
	return sqlite3_vfs_register(&vfs, 1);
}

FILE *temp_open(sqlite3 *db)
{
	char *name = NULL;
	FILE *file;
	int fd;

	sqlite3_file_control(db, "main", SQLITE_FCNTL_TEMPFILENAME, &name);
	if (!name) {
		errno = ENOMEM;
		return NULL;
	}
	/* The name is empty, and so not found, if no directory can be written. */
	fd = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd >= 0)
		unlink(name);
	sqlite3_free(name);
	if (fd < 0)
		return NULL;
	file = fdopen(fd, "w+");
	if (!file)
		close(fd);
	return file;
}
