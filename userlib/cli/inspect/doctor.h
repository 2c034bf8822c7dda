/* SPDX-License-Identifier: MIT */
/* The parts of provlink doctor. */
#ifndef PROVLINK_CLI_INSPECT_DOCTOR_H
#define PROVLINK_CLI_INSPECT_DOCTOR_H

#include <stdbool.h>

enum finding_level {
	FINDING_OK,
	FINDING_NOTE,		/* worth knowing, but nothing is broken */
	FINDING_PROBLEM,	/* makes the command fail */
};

/* Each prints one escaped line. Advice belongs to the finding before it. */
__attribute__((format(printf, 2, 3)))
void doctor_find(enum finding_level level, const char *format, ...);
__attribute__((format(printf, 1, 2)))
void doctor_advise(const char *format, ...);

/* Whether this kernel can build and load the module. If it is @loaded, that is only news. */
void doctor_examine_kernel(bool loaded);

#endif /* PROVLINK_CLI_INSPECT_DOCTOR_H */
