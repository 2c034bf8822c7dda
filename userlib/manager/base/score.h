/* SPDX-License-Identifier: MIT */
/*
 * Reading and writing a process's oom_score_adj. The functions return 0 or a negative
 * errno, which is -ENOENT or -ESRCH for a process that is gone.
 */
#ifndef PROVLINK_MANAGER_BASE_SCORE_H
#define PROVLINK_MANAGER_BASE_SCORE_H

#include <sys/types.h>

/* This stands for the calling process in place of a pid. */
#define SCORE_SELF	0

/* Reads the score of @pid. */
int score_read(pid_t pid, int *score);

/* Sets the score of @pid. It never raises the lowest score that @pid may choose for itself. */
int score_write(pid_t pid, int score);

/* Sets the caller's score to 0, and makes that its lowest. It is safe between fork and exec. */
int score_drop_protection(void);

#endif /* PROVLINK_MANAGER_BASE_SCORE_H */
