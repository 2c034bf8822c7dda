/* SPDX-License-Identifier: MIT */
/* Helpers for plain descriptors. None needs the lock. */
#ifndef PROVLINK_LIB_BASE_FD_H
#define PROVLINK_LIB_BASE_FD_H

#include <stdint.h>
#include <sys/types.h>

/*
 * Takes the result of a system call that makes a descriptor. Returns that descriptor,
 * moved above 2 if need be, or a negative errno; then it has been closed. Every
 * descriptor of the library passes through here. Otherwise a program that was started
 * without a standard stream would write its messages into that descriptor.
 */
int fd_adopt(int fd);

/* Returns a close-on-exec duplicate above 2, or a negative errno. */
int fd_duplicate(int fd);

/* Closes *@fd unless it is negative, and leaves -1 there. */
void fd_close(int *fd);

/* Applies fd_adopt() to each in place. After an error, some may be negative. */
int fds_adopt(int *fds, uint32_t count);

/* Duplicates all or none. The caller owns the duplicates. */
int fds_duplicate(int *to, const int *from, uint32_t count);

/* Closes those that are not negative. */
void fds_close(const int *fds, uint32_t count);

/* Writes once, as write() does, but raises no SIGPIPE or SIGXFSZ. Errors are negative. */
ssize_t fd_write_quietly(int fd, const void *bytes, size_t length);

/* Returns the events that poll() reports for @fd now. */
short fd_poll_now(int fd, short events);

#endif /* PROVLINK_LIB_BASE_FD_H */
