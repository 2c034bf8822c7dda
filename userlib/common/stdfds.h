/* SPDX-License-Identifier: MIT */
/* Keeping a program's own files off the descriptors 0, 1 and 2. */
#ifndef PROVLINK_COMMON_STDFDS_H
#define PROVLINK_COMMON_STDFDS_H

/*
 * Fills each of the descriptors 0, 1 and 2 that is closed with a placeholder.
 * Otherwise the next file would get that number, and messages would be written
 * into it. Call this before the program opens a file or starts a thread.
 *
 * A placeholder acts as the closed descriptor did: reads and writes fail with
 * EBADF, poll() reports POLLNVAL, and after an exec it is closed.
 *
 * Returns 0, or a negative errno. The program must not go on after an error.
 */
int stdfds_reserve(void);

#endif /* PROVLINK_COMMON_STDFDS_H */
