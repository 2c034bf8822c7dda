// SPDX-License-Identifier: MIT
/*
 * A manifest runs a program as root, so whoever can change it, or what its
 * path leads to, is root. The path is judged one component at a time from the
 * root down. What has passed only root can change, so it is safe to open later.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "manifest/internal.h"

#define MAX_SYMLINKS 40		/* as in the kernel */

struct walk {
	const struct manifest_place *place;
	int fd;			/* how far it has come */
	bool shared;		/* that is a sticky directory that others can write to */
	unsigned int symlinks;
	char rest[PATH_MAX];
};

/* Why somebody else could have changed this inode or put it here, or NULL. */
static const char *distrust(const struct stat *st, bool in_shared_directory)
{
	bool sticky_directory = S_ISDIR(st->st_mode) && (st->st_mode & S_ISVTX);

	if (st->st_uid && st->st_uid != geteuid())
		return "is not owned by root";
	if (in_shared_directory && !S_ISDIR(st->st_mode) && st->st_nlink > 1)
		return "is a hard link in a directory that others can write to";
	if (S_ISLNK(st->st_mode) || sticky_directory)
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

static int follow(struct walk *walk, int link)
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

/* Judges @fd, which is called @name, and moves on to it or to where it points. */
static int enter(struct walk *walk, int fd, const char *name)
{
	const char *reason;
	struct stat st;

	if (fstat(fd, &st))
		return manifest_errno(walk->place, errno);
	reason = distrust(&st, walk->shared);
	if (reason) {
		manifest_report(walk->place,
				"someone other than root could have written it: %s\"%s\" %s",
				S_ISDIR(st.st_mode) ? "the directory " : "", name, reason);
		return -EPERM;
	}
	if (S_ISLNK(st.st_mode))
		return follow(walk, fd);

	if (walk->fd >= 0)
		close(walk->fd);
	walk->fd = fd;
	walk->shared = st.st_mode & 0022;
	return 0;
}

/* Takes one component off the rest. A leading slash is one: the root. */
static int advance(struct walk *walk)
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
	err = enter(walk, fd, name);
	if (walk->fd != fd)
		close(fd);
	return err;
}

static int judge_path(struct walk *walk)
{
	const char *path = walk->place->path;
	char directory[PATH_MAX];
	int err = prepend(walk, path);

	if (!err && *path != '/')
		err = getcwd(directory, sizeof(directory)) ? prepend(walk, directory) :
		      manifest_errno(walk->place, errno);
	while (!err && *walk->rest)
		err = advance(walk);
	return err;
}

int manifest_check_trust(const struct manifest_place *place)
{
	struct walk walk = { .place = place, .fd = AT_FDCWD };
	int err = judge_path(&walk);

	if (walk.fd >= 0)
		close(walk.fd);
	return err;
}
