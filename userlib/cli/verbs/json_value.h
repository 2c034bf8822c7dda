/* SPDX-License-Identifier: MIT */
/* A provider's values as JSON. They are printed one at a time, so memory stays flat. */
#ifndef PROVLINK_CLI_VERBS_JSON_VALUE_H
#define PROVLINK_CLI_VERBS_JSON_VALUE_H

#include <provlink.h>

/* Prints @value on standard output. A byte that is not valid UTF-8 becomes U+FFFD. */
void print_json_value(const struct provlink_value *value);

/* Prints @text as a string on standard output, or null if @text is NULL. */
void print_json_text(const char *text);

/*
 * Returns the @count @names as quoted JSON keys. A repeated name gets a suffix, so
 * that the keys are distinct. The caller frees them with free_json_keys().
 */
char **make_json_keys(const char *const *names, size_t count);

/* Frees the result of make_json_keys(). */
void free_json_keys(char **keys, size_t count);

#endif /* PROVLINK_CLI_VERBS_JSON_VALUE_H */
