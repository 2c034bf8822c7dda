// SPDX-License-Identifier: MIT
/* SQLite gives a side file the database's mode, but its owner and group only if run by root. */
#include <endian.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>
#include <unistd.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

#include "sqlite/file/share.h"

#define READ_WRITE	(ACL_READ | ACL_WRITE)

bool share_is_automatic(const struct disk *disk)
{
	struct stat db;

	/* A read-only database would get read-only side files, which a chmod leaves so. */
	return !fstat(disk->fd, &db) && (!geteuid() || geteuid() == db.st_uid) &&
	       db.st_mode & 0200 && !faccessat(disk->dir, ".", W_OK, AT_EACCESS);
}

static struct posix_acl_xattr_entry acl_entry(int tag, unsigned int permissions, uint32_t id)
{
	return (struct posix_acl_xattr_entry){ htole16(tag), htole16(permissions), htole32(id) };
}

static bool give_to_owner(int fd, const struct stat *db)
{
	return !fchmod(fd, db->st_mode & ACCESSPERMS) && !fchown(fd, db->st_uid, db->st_gid);
}

static bool grant_to_owner(int fd, const struct stat *db)
{
	bool has_group = !fchown(fd, -1, db->st_gid);
	unsigned int others = db->st_mode & READ_WRITE;
	const struct {
		struct posix_acl_xattr_header header;
		struct posix_acl_xattr_entry entries[5];
	} acl = {
		{ htole32(POSIX_ACL_XATTR_VERSION) },
		{
			acl_entry(ACL_USER_OBJ, READ_WRITE, ACL_UNDEFINED_ID),
			acl_entry(ACL_USER, READ_WRITE, db->st_uid),
			acl_entry(ACL_GROUP_OBJ, has_group ? db->st_mode >> 3 & READ_WRITE : others,
				  ACL_UNDEFINED_ID),
			acl_entry(ACL_MASK, READ_WRITE, ACL_UNDEFINED_ID),
			acl_entry(ACL_OTHER, others, ACL_UNDEFINED_ID),
		},
	};

	/* On a file system without ACLs, the group and the mode have to do. */
	return !fsetxattr(fd, "system.posix_acl_access", &acl, sizeof(acl), 0) ||
	       !fchmod(fd, db->st_mode & ACCESSPERMS);
}

void share_create_side(const struct disk *disk, enum side side)
{
	const char *name = disk->side_names[side];
	char draft[PATH_MAX];
	struct stat db;
	bool granted;
	int fd;

	if (fstat(disk->fd, &db) || geteuid() == db.st_uid ||
	    !faccessat(disk->dir, name, F_OK, 0))
		return;
	/* The file gets its name last, so that the owner never finds it closed to them. */
	snprintf(draft, sizeof(draft), "%s.%d", name, gettid());
	fd = openat(disk->dir, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return;
	granted = give_to_owner(fd, &db) || grant_to_owner(fd, &db);
	close(fd);
	if (!granted || renameat2(disk->dir, draft, disk->dir, name, RENAME_NOREPLACE))
		unlinkat(disk->dir, draft, 0);
}
