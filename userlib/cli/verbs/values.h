/* SPDX-License-Identifier: MIT */
/* A provider's values as plain text. */
#ifndef PROVLINK_CLI_VERBS_VALUES_H
#define PROVLINK_CLI_VERBS_VALUES_H

#include <provlink.h>
#include <stdio.h>

/* Writes @value as Android's content tool shows it, with text escaped. */
void value_show(FILE *out, const struct provlink_value *value);

/* Prints the bytes of @blob in hexadecimal on standard output. */
void value_print_hex(const struct provlink_value *blob);

#endif /* PROVLINK_CLI_VERBS_VALUES_H */
