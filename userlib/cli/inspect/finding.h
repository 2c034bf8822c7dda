/* SPDX-License-Identifier: MIT */
/* The lines that provlink doctor prints. Each is escaped. */
#ifndef PROVLINK_CLI_INSPECT_FINDING_H
#define PROVLINK_CLI_INSPECT_FINDING_H

enum finding_level {
	FINDING_OK,
	FINDING_NOTE,		/* worth knowing, but nothing is broken */
	FINDING_PROBLEM,	/* makes the command fail */
};

/* Prints a finding on standard output, with its level in front. */
__attribute__((format(printf, 2, 3)))
void finding_print(enum finding_level level, const char *format, ...);

/* Prints what to do about the last finding. */
__attribute__((format(printf, 1, 2)))
void finding_advise(const char *format, ...);

/* Returns how many findings so far were problems. */
unsigned int finding_count_problems(void);

#endif /* PROVLINK_CLI_INSPECT_FINDING_H */
