/* SPDX-License-Identifier: MIT */
/*
 * The log is standard error, with one write for each line and all text escaped. A line
 * that its reader is not ready for is queued. When the queue is full, lines are dropped
 * and counted. Only one thread may use the log.
 */
#ifndef PROVLINK_MANAGER_BASE_LOG_H
#define PROVLINK_MANAGER_BASE_LOG_H

#include <stddef.h>
#include <systemd/sd-event.h>

/* Sets the log up. Call it before the first line. Returns 0 or -ENOMEM. */
int log_init(void);

/* Sets the log up again in a forked child, which has closed all descriptors above 2. */
void log_init_child(void);

/*
 * Has @loop write queued lines when the reader is ready. A line that finds the queue
 * full waits up to @wait_ms for room. After one such wait has failed, no line waits
 * until the reader has caught up.
 */
void log_use_loop(sd_event *loop, int wait_ms);

/* Stops using the loop, and waits up to @timeout_ms for the queued lines to be read. */
void log_finish(int timeout_ms);

/* Writes "SOURCE: TEXT". */
void log_text(const char *source, const char *text, size_t length);

/* Writes "provlinkd: " and the formatted text. */
__attribute__((format(printf, 1, 2)))
void log_line(const char *format, ...);

/* Logs "cannot WHAT: CAUSE" if @result is a negative errno, and returns @result. */
int log_failure(int result, const char *what);

#endif /* PROVLINK_MANAGER_BASE_LOG_H */
