/* SPDX-License-Identifier: MIT */
/* The log: standard error, one write for each line, with all text escaped. */
#ifndef PROVLINK_MANAGER_BASE_LOG_H
#define PROVLINK_MANAGER_BASE_LOG_H

#include <stddef.h>

/* Sets the log up. Call it before the first line. */
void log_init(void);

/* Writes "SOURCE: TEXT". */
void log_text(const char *source, const char *text, size_t length);

/* Writes "provlinkd: " and the formatted text. */
__attribute__((format(printf, 1, 2)))
void log_line(const char *format, ...);

/* Logs "cannot WHAT: CAUSE" if @result is a negative errno, and returns @result. */
int log_failure(int result, const char *what);

#endif /* PROVLINK_MANAGER_BASE_LOG_H */
