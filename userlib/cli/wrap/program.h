/* SPDX-License-Identifier: MIT */
/* Finding and executing a program, as env does. */
#ifndef PROVLINK_CLI_WRAP_PROGRAM_H
#define PROVLINK_CLI_WRAP_PROGRAM_H

/*
 * Finds most of the reasons for which an exec of @name would fail. Call it before
 * publishing, while a failure harms no client. Returns CLI_SUCCESS, or prints why
 * and returns CLI_CANNOT_RUN or CLI_NOT_FOUND.
 */
int program_check(const char *name);

/* Executes @argv. If that fails, it prints why and returns one of the same two statuses. */
int program_exec(char **argv);

#endif /* PROVLINK_CLI_WRAP_PROGRAM_H */
