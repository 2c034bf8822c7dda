/* SPDX-License-Identifier: MIT */
/* What the command line asks for. */
#ifndef PROVLINK_SQLITE_BASE_SETTINGS_H
#define PROVLINK_SQLITE_BASE_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

struct settings {
	const char *authorities;
	const char *file;
	bool exported;
	bool read_only;
	bool foreign_keys;
	uint32_t time_limit_ms;
	uint32_t busy_timeout_ms;
	uint32_t stop_timeout_ms;
	int64_t memory_limit;
	int64_t temp_limit;
};

/* These are constant while a second thread runs. */
extern struct settings settings;

/* Fills in the settings. It exits on --help, on --version and on wrong usage. */
void settings_parse(int argc, char **argv);

/* Prints one line on standard error, escaped so that any text may go in. */
__attribute__((format(printf, 1, 2)))
void log_error(const char *format, ...);

#endif /* PROVLINK_SQLITE_BASE_SETTINGS_H */
