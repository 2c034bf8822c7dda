/* SPDX-License-Identifier: MIT */
/* Becoming another program, as env does. Both say why they fail, and return the exit status. */
#ifndef PROVLINK_CLI_WRAP_PROGRAM_H
#define PROVLINK_CLI_WRAP_PROGRAM_H

/* Finds, while nobody can be harmed yet, most of the reasons for which an exec would fail. */
int program_check(const char *name);

int program_become(char **argv);

#endif /* PROVLINK_CLI_WRAP_PROGRAM_H */
