/* SPDX-License-Identifier: MIT */
/* One value as a field of CSV. */
#ifndef PROVLINK_CLI_VERBS_CSV_H
#define PROVLINK_CLI_VERBS_CSV_H

#include <provlink.h>

struct csv_style {
	bool terminal;		/* escape control characters */
	bool verbatim;		/* leave text that looks like a formula as it is */
};

/* Prints @value on standard output. Only a null gives an empty field. */
void csv_print_value(const struct provlink_value *value, const struct csv_style *style);

#endif /* PROVLINK_CLI_VERBS_CSV_H */
