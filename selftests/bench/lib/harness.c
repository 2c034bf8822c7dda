// SPDX-License-Identifier: GPL-2.0-only
/* Failing, choosing subjects and printing figures. */
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness.h"

noreturn void die(const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "%s: ", program_invocation_short_name);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	_exit(EXIT_FAILURE);
}

noreturn void die_of(const char *call, int error)
{
	die("%s: %s", call, strerror(error));
}

char *format_text(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	SYS(vasprintf(&text, format, arguments));
	va_end(arguments);
	return text;
}

void *map_memory(size_t size, int sharing)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		die_of("mmap", errno);
	return memory;
}

void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

	if (fd < 0 || write(fd, text, strlen(text)) != (ssize_t)strlen(text))
		die_of(path, errno);
	close(fd);
}

bool listed(const char *variable, const char *word)
{
	const char *list = getenv(variable);

	if (!list || !*list)
		return true;
	while (*list) {
		size_t length = strcspn(list, " ");

		if (length == strlen(word) && !strncmp(list, word, length))
			return true;
		list += length + strspn(list + length, " ");
	}
	return false;
}

bool wanted(const char *subject)
{
	return listed("BENCH_SUBJECTS", subject);
}

void report(const char *subject, double value, const char *unit, const char *name, ...)
{
	va_list arguments;

	va_start(arguments, name);
	vprintf(name, arguments);
	va_end(arguments);
	printf(" %s %.0f %s\n", subject, value, unit);
	SYS(fflush(stdout));
}

void report_time(const char *subject, double ns, const char *name, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, name);
	SYS(vasprintf(&text, name, arguments));
	va_end(arguments);
	if (counting_instructions())
		report(subject, ns, "instructions", "%s", text);
	else
		report(subject, ns, "ns", "%s-wall", text);
	free(text);
}
