// SPDX-License-Identifier: MIT
/*
 * Checking that only root could have written a manifest. A manifest runs a program
 * as root, so whoever can change the file or redirect its path can become root.
 *
 * The path is checked one component at a time, from the root directory down. Only
 * root can change a component that has passed, so the file is safe to open later.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "manifest/internal.h"

#define MAX_SYMLINKS 40		/* as in the kernel */

struct walk {
	const struct manifest_place *place;
	int fd;			/* the last component that has passed */
	bool shared;		/* @fd is a sticky directory that others can write to */
	unsigned int symlinks;
	char rest[PATH_MAX];
};

bool manifest_is_null_device(const struct stat *st)
{
	return S_ISCHR(st->st_mode) && st->st_rdev == makedev(1, 3);
}

/* Returns why somebody else could have changed this inode or put it here, or NULL. */
static const char *reason_to_distrust(const struct stat *st, bool in_shared_directory)
{
	bool sticky_directory = S_ISDIR(st->st_mode) && (st->st_mode & S_ISVTX);

	if (st->st_uid && st->st_uid != geteuid())
		return "is not owned by root";
	if (in_shared_directory && !S_ISDIR(st->st_mode) && st->st_nlink > 1)
		return "is a hard link in a directory that others can write to";
	if (S_ISLNK(st->st_mode) || sticky_directory || manifest_is_null_device(st))
		return NULL;
	if (st->st_mode & 0002)
		return "is writable by everyone";
	/* With an ACL these bits are its mask, so they cover named users too. */
	if (st->st_mode & 0020)
		return "is writable by its group or through an ACL";
	return NULL;
}

/* Puts @path before what is left to walk. */
static int prepend(struct walk *walk, const char *path)
{
	char joined[PATH_MAX];

	if (snprintf(joined, sizeof(joined), "%s/%s", path, walk->rest) >= (int)sizeof(joined))
		return manifest_errno(walk->place, ENAMETOOLONG);
	snprintf(walk->rest, sizeof(walk->rest), "%s", joined);
	return 0;
}

static int follow_link(struct walk *walk, int link)
{
	char target[PATH_MAX];
	ssize_t length;

	if (++walk->symlinks > MAX_SYMLINKS)
		return manifest_errno(walk->place, ELOOP);
	length = readlinkat(link, "", target, sizeof(target) - 1);
	if (length < 0)
		return manifest_errno(walk->place, errno);
	target[length] = '\0';
	return prepend(walk, target);
}

/* Checks @fd, which is called @name, and moves on to it or to where it points. */
static int enter_component(struct walk *walk, int fd, const char *name)
{
	const char *reason;
	struct stat st;

	if (fstat(fd, &st))
		return manifest_errno(walk->place, errno);
	reason = reason_to_distrust(&st, walk->shared);
	if (reason) {
		manifest_report(walk->place,
				"someone other than root could have written it: %s\"%s\" %s",
				S_ISDIR(st.st_mode) ? "the directory " : "", name, reason);
		return -EPERM;
	}
	if (S_ISLNK(st.st_mode))
		return follow_link(walk, fd);

	if (walk->fd >= 0)
		close(walk->fd);
	walk->fd = fd;
	walk->shared = st.st_mode & 0022;
	return 0;
}

/* Checks the next component of the path. A leading slash counts as a component. */
static int walk_component(struct walk *walk)
{
	size_t length = *walk->rest == '/' ? 1 : strcspn(walk->rest, "/");
	const char *next = walk->rest + length + strspn(walk->rest + length, "/");
	char name[PATH_MAX];
	int fd, err;

	snprintf(name, sizeof(name), "%.*s", (int)length, walk->rest);
	memmove(walk->rest, next, strlen(next) + 1);

	fd = openat(walk->fd, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0)
		return manifest_errno(walk->place, errno);
	err = enter_component(walk, fd, name);
	if (walk->fd != fd)
		close(fd);
	return err;
}

static int check_path(struct walk *walk)
{
	const char *path = walk->place->path;
	char directory[PATH_MAX];
	int err = prepend(walk, path);

	if (!err && *path != '/')
		err = getcwd(directory, sizeof(directory)) ? prepend(walk, directory) :
		      manifest_errno(walk->place, errno);
	while (!err && *walk->rest)
		err = walk_component(walk);
	return err;
}

int manifest_check_trust(const struct manifest_place *place)
{
	struct walk walk = { .place = place, .fd = AT_FDCWD };
	int err = check_path(&walk);

	if (walk.fd >= 0)
		close(walk.fd);
	return err;
}
