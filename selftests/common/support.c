// SPDX-License-Identifier: GPL-2.0-only
#include "support.h"

#include <ctype.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "raw.h"

#define ARENA_SIZE	(256UL << 20)
#define PARAMETERS	"/sys/module/provlink/parameters/"

struct saved_parameter {
	struct saved_parameter *next;
	const char *path;
	const char *value;
};

struct undo {
	struct undo *next;
	void (*function)(const char *argument);
	const char *argument;
};

static struct saved_parameter *saved_parameters;
static struct undo *undos;
static void (*tidy_up)(void);
static pid_t tidier;

static void tidy_and_abort(int signal)
{
	if (tidier == getpid())
		tidy_up();
	raise(signal);
}

void on_give_up(void (*tidy)(void))
{
	const struct sigaction once = { .sa_handler = tidy_and_abort, .sa_flags = SA_RESETHAND };

	tidy_up = tidy;
	tidier = getpid();
	sigaction(SIGABRT, &once, NULL);
}

void give_up(const char *format, ...)
{
	int error = errno;
	char message[512];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	fprintf(stderr, "# %s (last error: %s)\n", message, strerror(error));
	abort();
}

uint64_t clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

int patience_ms(void)
{
	const char *text = getenv("TEST_TIMEOUT");
	int seconds = text ? atoi(text) : 0;

	return (seconds > 0 ? seconds : 600) * 100;
}

bool nap_patiently(uint64_t since_ns)
{
	if (clock_ns() - since_ns > patience_ms() * MILLISECOND)
		return false;
	usleep(1000);
	return true;
}

void *shared_alloc(size_t size)
{
	const size_t alignment = 64;
	static size_t *used;
	size_t at;

	if (!used) {
		used = mmap(NULL, ARENA_SIZE, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
		MUST(used != MAP_FAILED);
		madvise(used, ARENA_SIZE, MADV_DONTDUMP);
		*used = alignment;
	}
	size = (size + alignment - 1) & ~(alignment - 1);
	at = __atomic_fetch_add(used, size, __ATOMIC_RELAXED);
	MUST(at + size <= ARENA_SIZE);
	return (char *)used + at;
}

void *shared_copy(const void *data, size_t size)
{
	return memcpy(shared_alloc(size), data, size);
}

char *shared_printf(const char *format, ...)
{
	char *text, *copy;
	va_list args;
	int length;

	va_start(args, format);
	length = vasprintf(&text, format, args);
	va_end(args);
	MUST(length >= 0);
	copy = shared_copy(text, length + 1);
	free(text);
	return copy;
}

const char *file_read(const char *path_format, ...)
{
	static _Thread_local size_t room;
	static _Thread_local char *text;
	char path[256];
	ssize_t length;
	va_list args;
	FILE *file;

	va_start(args, path_format);
	vsnprintf(path, sizeof(path), path_format, args);
	va_end(args);

	file = fopen(path, "re");
	if (!file)
		return NULL;
	length = getdelim(&text, &room, '\0', file);
	fclose(file);
	return length > 0 ? text : "";
}

int file_write(const char *path, const char *format, ...)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	va_list args;
	int result;

	if (fd < 0)
		return -errno;
	va_start(args, format);
	result = vdprintf(fd, format, args) < 0 ? -errno : 0;
	va_end(args);
	close(fd);
	return result;
}

long number_after(const char *text, const char *key)
{
	size_t length = strlen(key);

	while (text && *text) {
		if (!strncmp(text, key, length) && isblank(text[length])) {
			text += length + strspn(text + length, " \t");
			return isdigit(text[*text == '-']) ? strtol(text, NULL, 10) : -1;
		}
		text = strchr(text, '\n');
		if (text)
			text++;
	}
	return -1;
}

long parameter_get(const char *name)
{
	const char *text = file_read(PARAMETERS "%s", name);

	if (!text)
		give_up("the module has no parameter %s", name);
	return strtol(text, NULL, 10);
}

void setting_set(const char *path, const char *value)
{
	const char *old = file_read("%s", path);
	struct saved_parameter saved;

	if (!old)
		give_up("cannot read %s", path);
	saved = (struct saved_parameter){ saved_parameters, path, shared_printf("%s", old) };
	saved_parameters = shared_copy(&saved, sizeof(saved));
	if (file_write(path, "%s", value))
		give_up("cannot set %s to %s", path, value);
}

void parameter_set(const char *name, long value)
{
	setting_set(shared_printf(PARAMETERS "%s", name), shared_printf("%ld", value));
}

void parameters_restore(void)
{
	while (saved_parameters) {
		const struct saved_parameter *saved = saved_parameters;

		saved_parameters = saved->next;
		MUST(!file_write(saved->path, "%s", saved->value));
	}
}

void undo_later(void (*function)(const char *argument), const char *argument)
{
	const struct undo undo = { undos, function, argument };

	undos = shared_copy(&undo, sizeof(undo));
}

void undo_all(void)
{
	while (undos) {
		const struct undo *undo = undos;

		undos = undo->next;
		undo->function(undo->argument);
	}
}

long objects_alive(const char *kind)
{
	long count = number_after(file_read("/sys/kernel/debug/provlink/objects"), kind);

	if (count < 0)
		give_up("the driver does not count objects called %s", kind);
	return count;
}
