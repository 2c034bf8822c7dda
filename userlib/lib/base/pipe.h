/* SPDX-License-Identifier: MIT */
/* Looking at the pipes and sockets that streams are made of. None of this needs the lock. */
#ifndef PROVLINK_LIB_BASE_PIPE_H
#define PROVLINK_LIB_BASE_PIPE_H

#include <stdbool.h>

/*
 * The kernel has no event for a pipe that was drained, so a waiter has to look. This
 * returns how long it sleeps next, given its last sleep or 0.
 */
static inline int pipe_next_pause_ms(int last_ms)
{
	return last_ms < 100 ? 2 * last_ms + 1 : last_ms;
}

/* Returns whether @fd is a pipe or a socket. */
bool fd_is_stream(int fd);

/* Returns whether the other end of the stream @fd, which this side reads, has closed. */
bool stream_writer_has_closed(int fd);

/* Returns whether the other end of the stream @fd, which this side writes, has closed. */
bool stream_reader_has_closed(int fd);

/* Returns how much that was written to the stream @fd is still unread. */
int stream_unread(int fd);

/*
 * Returns a descriptor that names the pipe of @fd, or a negative errno. It holds
 * neither end open, so the reader still sees the end of the file. The caller owns it.
 */
int pipe_pin(int fd);

/*
 * Returns how many bytes the readers of a pinned pipe have yet to read, or -EPIPE if it
 * has no reader left. Any other error means that the pipe cannot be examined: that
 * takes /proc, and the pipe's owner or root.
 */
int pipe_probe(int pin);

#endif /* PROVLINK_LIB_BASE_PIPE_H */
