// SPDX-License-Identifier: GPL-2.0-only
/* Recording kernel trace events, and reading them back with their times. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "trace.h"

#define INSTANCE	"/sys/kernel/tracing/instances/provlink-bench"

void trace_set(const char *file, const char *value)
{
	char *path = format_text(INSTANCE "/%s", file);

	write_file(path, value);
	free(path);
}

void trace_open(void)
{
	/* A benchmark that was interrupted leaves its instance behind. */
	rmdir(INSTANCE);
	SYS(mkdir(INSTANCE, 0700));
	trace_set("trace_clock", "mono");
	/* Recording names would add to the cost of every context switch. */
	trace_set("trace_options", "norecord-cmd");
}

void trace_close(void)
{
	SYS(rmdir(INSTANCE));
}

void trace_start(const char *event)
{
	char *enable = format_text("events/%s/enable", event);

	trace_set("trace", "");
	trace_set(enable, "1");
	trace_set("tracing_on", "1");
	free(enable);
}

void trace_stop(void)
{
	trace_set("tracing_on", "0");
}

static char *read_trace(const char *raw)
{
	char *text = NULL;
	size_t room = 0;
	FILE *file;

	trace_set("options/raw", raw);
	file = fopen(INSTANCE "/trace", "re");
	if (!file || getdelim(&text, &room, '\0', file) < 0)
		die_of("reading the trace", errno);
	fclose(file);
	return text;
}

static const char *next_event(char **rest)
{
	const char *line;

	do
		line = strsep(rest, "\n");
	while (line && (!*line || *line == '#'));
	return line;
}

/* The usual form has the fields but only microseconds; the raw form is the reverse. */
void trace_read(trace_visit_fn visit, void *data)
{
	char *usual = read_trace("0"), *raw = read_trace("1");
	char *usual_rest = usual, *raw_rest = raw;
	const char *text;

	while ((text = next_event(&usual_rest))) {
		const char *stamp = next_event(&raw_rest);
		uint64_t time;

		if (!stamp || sscanf(stamp, "%*d %*d %" SCNu64, &time) != 1)
			die("the trace has no time for: %s", text);
		visit(time, text, data);
	}
	free(usual);
	free(raw);
}
