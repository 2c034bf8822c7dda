// SPDX-License-Identifier: MIT
/* Follows a path as the kernel does, and puts an inotify watch on each step. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "sqlite/file/disk.h"
#include "sqlite/file/events.h"

#define WATCHES_MAX	256
#define LINKS_MAX	40	/* the kernel follows no more */

#define ON_REMOVAL	(IN_MOVE_SELF | IN_DELETE_SELF)
#define ON_NAMING	(IN_CREATE | IN_DELETE | IN_MOVE)
/* A file that loses its name while it is open reports only a new link count. */
#define ON_LINK		(ON_REMOVAL | IN_ATTRIB)
#define ON_DB		(ON_LINK | IN_MODIFY | IN_CLOSE_WRITE)
#define ON_LAST_DIR	(ON_REMOVAL | ON_NAMING | IN_MODIFY | IN_EXCL_UNLINK)

struct watches {
	int all[WATCHES_MAX];
	size_t count;
	int last_dir;			/* where the walk along the path ended */
	char name[NAME_MAX + 1];	/* the database in there, or the step that is missing */
	int db;
	bool cover_files;
	bool cover_path;
};

struct walk {
	char done[PATH_MAX];		/* the directory reached, or "" for the root */
	char rest[PATH_MAX];
	unsigned int links;
};

static int inotify = -1;
static struct watches watches;

int events_setup(void)
{
	inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	return inotify < 0 ? -errno : inotify;
}

void events_end(void)
{
	if (inotify >= 0)
		close(inotify);
	inotify = -1;
	watches = (struct watches){};
}

static bool is_watched(int watch)
{
	for (size_t i = 0; i < watches.count; i++)
		if (watches.all[i] == watch)
			return true;
	return false;
}

static int add_watch(const char *path, uint32_t mask)
{
	int watch = -1;

	if (watches.count < WATCHES_MAX)
		watch = inotify_add_watch(inotify, *path ? path : "/",
					  mask | IN_DONT_FOLLOW | IN_MASK_ADD);
	if (watch < 0)
		watches.cover_path = false;
	else if (!is_watched(watch))
		watches.all[watches.count++] = watch;
	return watch;
}

/* Puts the target of the link at @path in front of the rest of the walk. */
static bool follow_link(struct walk *walk, const char *path)
{
	char target[PATH_MAX];
	ssize_t length;

	add_watch(path, ON_LINK);
	length = readlink(path, target, sizeof(target));
	if (length <= 0 || ++walk->links > LINKS_MAX || length + strlen(walk->rest) >= PATH_MAX)
		return false;
	memmove(walk->rest + length, walk->rest, strlen(walk->rest) + 1);
	memcpy(walk->rest, target, length);
	if (*target == '/')
		*walk->done = '\0';
	return true;
}

/* Moves the walk's next step into watches.name, and its full path into @path. */
static bool take_step(struct walk *walk, char path[PATH_MAX])
{
	const char *name = walk->rest + strspn(walk->rest, "/");
	size_t length = strcspn(name, "/");

	if (!length || length > NAME_MAX)
		return false;
	memcpy(watches.name, name, length);
	watches.name[length] = '\0';
	memmove(walk->rest, name + length, strlen(name + length) + 1);
	return snprintf(path, PATH_MAX, "%s/%s", walk->done, watches.name) < PATH_MAX;
}

/* Returns false if the path changed during the walk. */
static bool watch_path(const char *start)
{
	struct walk walk = {};
	char path[PATH_MAX] = "";
	struct stat status;
	bool missing = false;

	snprintf(walk.rest, sizeof(walk.rest), "%s", start);
	while (take_step(&walk, path)) {
		missing = lstat(path, &status);
		if (missing)
			break;
		if (S_ISDIR(status.st_mode) && *walk.rest) {
			add_watch(path, ON_REMOVAL);
			memcpy(walk.done, path, sizeof(path));
		} else if (!S_ISLNK(status.st_mode) || !follow_link(&walk, path)) {
			break;
		}
	}
	watches.last_dir = add_watch(walk.done, ON_LAST_DIR);
	watches.db = missing ? -1 : add_watch(path, ON_DB);
	watches.cover_files = watches.last_dir >= 0 && (missing || watches.db >= 0);
	return !missing || lstat(path, &status);
}

void events_follow(const char *path)
{
	bool settled = inotify < 0;

	while (!settled) {
		const struct watches old = watches;

		watches = (struct watches){ .cover_path = true };
		settled = watch_path(path);
		for (size_t i = 0; i < old.count; i++)
			if (!is_watched(old.all[i]))
				inotify_rm_watch(inotify, old.all[i]);
	}
}

bool events_cover_files(void)
{
	return watches.cover_files;
}

bool events_cover_path(void)
{
	return watches.cover_path;
}

static unsigned int classify_in_last_dir(const struct inotify_event *event)
{
	static const unsigned int written[NR_SIDES] = {
		[SIDE_LOG] = EVENT_LOG_WRITTEN,
		[SIDE_JOURNAL] = EVENT_JOURNAL_WRITTEN,
	};
	size_t length = strlen(watches.name);

	if (strncmp(event->name, watches.name, length))
		return 0;
	if (!event->name[length])
		return event->mask & ON_NAMING ? EVENT_PATH : 0;
	for (enum side side = 0; side < NR_SIDES; side++)
		if (!strcmp(event->name + length, side_suffixes[side]))
			return event->mask & ON_NAMING ? EVENT_SIDE_NAMED : written[side];
	return 0;
}

static unsigned int classify(const struct inotify_event *event)
{
	if (event->mask & IN_Q_OVERFLOW)
		return EVENT_PATH | EVENT_DB_WRITTEN | EVENT_DB_CLOSED | EVENT_LOG_WRITTEN;
	if (event->len)
		return event->wd == watches.last_dir ? classify_in_last_dir(event) : 0;
	if (event->wd == watches.db && event->mask & IN_MODIFY)
		return EVENT_DB_WRITTEN;
	if (event->wd == watches.db && event->mask & IN_CLOSE_WRITE)
		return EVENT_DB_CLOSED;
	return is_watched(event->wd) ? EVENT_PATH : 0;
}

unsigned int events_read(void)
{
	_Alignas(struct inotify_event) char buffer[4096];
	const struct inotify_event *event;
	unsigned int events = 0;
	ssize_t length;

	while (inotify >= 0 && (length = read(inotify, buffer, sizeof(buffer))) > 0) {
		for (char *at = buffer; at < buffer + length; at += sizeof(*event) + event->len) {
			event = (const struct inotify_event *)at;
			events |= classify(event);
		}
	}
	return events;
}
