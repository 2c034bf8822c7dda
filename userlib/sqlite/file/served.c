// SPDX-License-Identifier: MIT
/* Keeps the current file and the retired ones in step with the disk. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/array.h"
#include "common/clock.h"
#include "sqlite/base/settings.h"
#include "sqlite/file/events.h"
#include "sqlite/file/mapping.h"
#include "sqlite/file/served.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *path;			/* absolute, with its symbolic links left in */
static int wakeup = -1, events_fd = -1;
static struct served_file *current;	/* or NULL, for the reason in open_error */
static int open_error;
static LIST_HEAD(, served_file) retired;
static unsigned int unseen_events;	/* read, but not yet followed by a look */
static uint64_t last_stat_ns;
static bool changed;

void served_wake(void)
{
	eventfd_write(wakeup, 1);
}

void served_wait(int timeout_ms)
{
	struct pollfd fds[] = { { wakeup, POLLIN, 0 }, { events_fd, POLLIN, 0 } };

	poll(fds, ARRAY_SIZE(fds), timeout_ms);
}

static void report_change(void)
{
	if (!changed)
		served_wake();
	changed = true;
}

void served_report_change(void)
{
	pthread_mutex_lock(&lock);
	report_change();
	pthread_mutex_unlock(&lock);
}

/* Whether @file has open the database @db, or the index @index. Either may be all zero. */
static bool overlaps(const struct served_file *file, const struct stat *db,
		     const struct stat *index)
{
	const struct disk_state *seen = &file->history.seen;

	return same_file(&seen->db, db) ||
	       (file->own.log_users && same_file(&seen->sides[SIDE_INDEX], index));
}

static bool is_in_use(const struct stat *db)
{
	if (current && same_file(&current->history.seen.db, db))
		return true;
	for (struct served_file *file = LIST_FIRST(&retired); file; file = LIST_NEXT(file, node))
		if (file->references && same_file(&file->history.seen.db, db))
			return true;
	return false;
}

static void clear_sides(struct served_file *file)
{
	struct stat successor;

	disk_stat(&file->disk, file->disk.name, &successor);
	/* The file and its side files are still together, or are together again. */
	if (same_file(&successor, &file->history.seen.db) && !file->damaged) {
		file->clearing = false;
		return;
	}
	file->stale.successor_in_use = is_in_use(&successor);
	file->clearing = !stale_clear(&file->stale, &file->disk, &file->history, &file->own);
	file->names_lost = !file->clearing || file->stale.error;
	if (file->names_lost && !file->stale.log_is_ours && file->history.seen.index.frames)
		file->unguarded = true;
}

static void retire_current(unsigned int found)
{
	struct served_file *file = current;

	current = NULL;
	LIST_INSERT_HEAD(&retired, file, node);
	if (found & (FOUND_DB_OVERWRITTEN | FOUND_LOG_OVERWRITTEN))
		file->damaged = true;
	file->unguarded = found & FOUND_LOG_REPLACED;
	file->names_lost = file->damaged || file->unguarded;
	file->clearing = !file->names_lost || found & FOUND_DB_OVERWRITTEN;
	file->retired = true;
	file->version++;
	report_change();
	served_wake();
}

static void free_file(struct served_file *file)
{
	stale_finish(&file->stale, &file->disk);
	disk_close(&file->disk);
	free(file);
}

static void sweep_retired(void)
{
	struct served_file *file, *next;

	for (file = LIST_FIRST(&retired); file; file = next) {
		next = LIST_NEXT(file, node);
		if (file->clearing)
			clear_sides(file);
		if (!file->clearing && !file->references) {
			LIST_REMOVE(file, node);
			free_file(file);
		}
	}
}

/*
 * SQLite shares one index among a process's connections to a file, and the kernel shares
 * the locks. So a file or an index cannot be opened anew while a retired file has it open.
 */
static int check_retired(void)
{
	struct stat db, index;
	int err = 0;

	if (stat(path, &db))
		return -errno;
	for (struct served_file *file = LIST_FIRST(&retired); file; file = LIST_NEXT(file, node)) {
		struct stat successor;

		disk_stat(&file->disk, file->disk.name, &successor);
		disk_stat(&file->disk, file->disk.side_names[SIDE_INDEX], &index);
		if (file->clearing && file->stale.error && same_file(&successor, &db))
			return -ESTALE;
		if (overlaps(file, &db, same_file(&successor, &db) ? &index : &(struct stat){})) {
			file->wanted = true;
			file->clearing = false;
			err = -EAGAIN;
		}
	}
	return err;
}

static int open_current(void)
{
	struct served_file *file;
	struct disk_state first;
	int err = check_retired();

	if (err)
		return err;
	file = calloc(1, sizeof(*file));
	err = file ? disk_open(&file->disk, path) : -ENOMEM;
	if (err) {
		free(file);
		return err;
	}
	disk_look(&file->disk, false, &first);
	history_start(&file->history, &first);
	file->has_log = first.sides[SIDE_LOG].st_ino;
	file->has_other_user = first.other_user;
	current = file;
	report_change();
	return 0;
}

static bool names(const char *name, const struct served_file *file)
{
	struct stat status;

	return !stat(name, &status) && same_file(&status, &file->history.seen.db);
}

/* Without inotify, the file's status has to stand for the events. */
static unsigned int guess_events(const struct disk_state *was, const struct disk_state *now)
{
	return EVENT_DB_CLOSED | (same_contents(&was->db, &now->db) ? 0 : EVENT_DB_WRITTEN) |
	       (same_contents(&was->sides[SIDE_LOG], &now->sides[SIDE_LOG]) ? 0 :
		EVENT_LOG_WRITTEN);
}

static void look_at_current(unsigned int events)
{
	struct served_file *file = current;
	bool had_other_user = file->has_other_user;
	bool awaited_commit = file->history.awaits_commit;
	struct disk_state now;
	unsigned int found;

	disk_look(&file->disk, file->own.log_users, &now);
	/* This comes after the look, so that a successor's side files never enter the history. */
	if (!names(path, file) || !names(file->disk.path, file)) {
		retire_current(0);
		return;
	}
	if (!events_cover_files())
		events |= guess_events(&file->history.seen, &now);
	file->own.readers = file->readers;
	found = history_advance(&file->history, &now, events, &file->own);
	/* A fault in the mapped index sets this flag. */
	if (file->damaged)
		found |= FOUND_LOG_OVERWRITTEN;
	if (found & ~(FOUND_NEW_STATUS | FOUND_NEW_DATA)) {
		retire_current(found);
		return;
	}

	file->has_log = now.sides[SIDE_LOG].st_ino;
	file->has_other_user = now.other_user;
	/* The last connection to close empties the log, and a read-only one cannot. */
	if (found & FOUND_NEW_STATUS ||
	    (settings.read_only && file->own.log_users && now.other_user && !had_other_user)) {
		file->version++;
		served_wake();
	}
	if (found & FOUND_NEW_DATA)
		report_change();
	if (file->history.awaits_commit && !awaited_commit)
		served_wake();
}

static void refresh(void)
{
	unsigned int events = unseen_events | events_read();
	bool had_file = current;

	unseen_events = 0;
	if (current)
		look_at_current(events);
	sweep_retired();
	if (events & EVENT_PATH || (!current && (had_file || open_error != -EAGAIN)))
		events_follow(path);
	if (!current)
		open_error = open_current();
}

static char *make_absolute(const char *name)
{
	char *directory, *absolute;

	if (*name == '/' || !*name)
		return strdup(name);
	directory = getcwd(NULL, 0);
	if (!directory || asprintf(&absolute, "%s/%s", directory, name) < 0)
		absolute = NULL;
	free(directory);
	return absolute;
}

int served_setup(const char *name)
{
	path = make_absolute(name);
	if (!path)
		return -errno;
	wakeup = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (wakeup < 0)
		return -errno;
	events_fd = events_setup();
	mapping_setup();

	refresh();
	changed = false;
	if (current && !events_cover_files())
		log_error("%s cannot be watched with inotify, so it is polled", name);
	return 0;
}

void served_end(void)
{
	struct served_file *file, *next;

	refresh();
	if (current)
		free_file(current);
	current = NULL;
	for (file = LIST_FIRST(&retired); file; file = next) {
		next = LIST_NEXT(file, node);
		free_file(file);
	}
	LIST_INIT(&retired);
	events_end();
	close(wakeup);
	free(path);
}

int served_get(struct served_file **file)
{
	int err;

	pthread_mutex_lock(&lock);
	refresh();
	*file = current;
	err = current ? 0 : open_error;
	if (current)
		current->references++;
	pthread_mutex_unlock(&lock);
	return err;
}

void served_put(struct served_file *file)
{
	pthread_mutex_lock(&lock);
	file->references--;
	refresh();
	pthread_mutex_unlock(&lock);
}

/* A mount, or a change from another machine, causes no event. One stat() a tick finds those. */
static bool status_is_new(void)
{
	uint64_t now = clock_ns(CLOCK_MONOTONIC_COARSE);
	struct stat status;

	if (now == last_stat_ns && events_cover_path())
		return false;
	last_stat_ns = now;
	return stat(path, &status) || !same_status(&status, &current->history.seen.db);
}

void served_check(struct served_file *file, bool is_reader)
{
	pthread_mutex_lock(&lock);
	unseen_events |= events_read();
	if (unseen_events || !current || current->damaged || status_is_new())
		refresh();
	if (is_reader)
		file->readers++;
	pthread_mutex_unlock(&lock);
}

/* A look follows each write of this process anyway. */
static bool events_need_look(void)
{
	unsigned int expected = 0;

	if (current && current->own.writers)
		expected |= EVENT_LOG_WRITTEN | EVENT_JOURNAL_WRITTEN;
	if (current && current->own.wrote_db)
		expected |= EVENT_DB_WRITTEN;
	return unseen_events & ~expected;
}

static bool needs_polling(void)
{
	return !events_cover_files() || (current && current->history.awaits_commit);
}

struct served_news served_poll(void)
{
	struct served_news news;
	eventfd_t count;

	pthread_mutex_lock(&lock);
	eventfd_read(wakeup, &count);
	unseen_events |= events_read();
	if (events_need_look() || needs_polling())
		refresh();
	news = (struct served_news){ .changed = changed, .poll_again = needs_polling() };
	changed = false;
	pthread_mutex_unlock(&lock);
	return news;
}

/*
 * A look just after a lock is taken finds what others did before. A look just before it is
 * released finds only this process's work, since no other writer can have run.
 */
void served_note(struct served_file *file, enum own_step step)
{
	struct own_use *own = &file->own;

	pthread_mutex_lock(&lock);
	own->opened_log = step == OWN_LOG_OPENED;
	refresh();
	own->opened_log = false;

	switch (step) {
	case OWN_LOG_OPENED:
		own->log_users++;
		break;
	case OWN_LOG_CLOSING:
		own->log_users--;
		break;
	case OWN_WRITE_LOCKED:
		own->writers++;
		break;
	case OWN_WRITE_UNLOCKING:
		own->writers--;
		break;
	case OWN_DB_WRITING:
	case OWN_DB_WRITTEN:
		own->wrote_db = step == OWN_DB_WRITING;
		break;
	}
	pthread_mutex_unlock(&lock);
}

bool served_open_side(struct served_file *file, void (*open_side)(void *data), void *data)
{
	struct history *history = &file->history;
	bool is_current;

	pthread_mutex_lock(&lock);
	refresh();
	is_current = !file->retired;
	if (is_current)
		open_side(data);
	/* The file may be replaced before the next look, and the journal must then be known. */
	if (is_current && file->own.writers) {
		disk_stat(&file->disk, file->disk.side_names[SIDE_JOURNAL],
			  &history->seen.sides[SIDE_JOURNAL]);
		history->journal_belongs = true;
	}
	pthread_mutex_unlock(&lock);
	return is_current;
}

/* A retired file that keeps its side files can still be replaced in its old place. */
static bool has_its_names(struct served_file *file)
{
	struct stat named;

	refresh();
	if (!file->retired || file->names_lost)
		return !file->names_lost;
	disk_stat(&file->disk, file->disk.name, &named);
	return file->clearing || same_file(&named, &file->history.seen.db);
}

int served_remove_side(struct served_file *file, enum side side)
{
	int err = 0;

	pthread_mutex_lock(&lock);
	if (has_its_names(file) && unlinkat(file->disk.dir, file->disk.side_names[side], 0))
		err = -errno;
	pthread_mutex_unlock(&lock);
	return err;
}

bool served_may_checkpoint(struct served_file *file)
{
	bool may;

	pthread_mutex_lock(&lock);
	may = (has_its_names(file) || file->stale.log_is_ours) && !file->damaged;
	pthread_mutex_unlock(&lock);
	return may;
}

bool served_log_is_left_over(void)
{
	bool is;

	pthread_mutex_lock(&lock);
	refresh();
	is = current && current->history.log_belongs && current->history.seen.log_salt &&
	     !current->has_other_user;
	pthread_mutex_unlock(&lock);
	return is;
}

bool served_is_intact(struct served_file *file)
{
	struct stat status;

	/* The history of a retired file no longer changes. */
	return !fstat(file->disk.fd, &status) && same_contents(&status, &file->history.seen.db);
}
