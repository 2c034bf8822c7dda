/* SPDX-License-Identifier: MIT */
/* Text from users: showing it safely, and reading durations from it. */
#ifndef PROVLINK_COMMON_TEXT_H
#define PROVLINK_COMMON_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/*
 * Writes @length bytes of @text, escaped.
 *
 * Printable UTF-8 passes unchanged, whatever the locale. Control characters,
 * line separators, bidirectional overrides and invalid bytes become \n, \r, \t
 * or \xNN, so the text stays on one line and cannot control a terminal. A
 * backslash stays as it is, so escaping twice changes nothing. The result is
 * for reading, and cannot be parsed back.
 */
void text_write(FILE *out, const char *text, size_t length);

/* Does the same for a string. */
void text_print(FILE *out, const char *text);

/* Returns @text escaped, for the caller to free, or NULL if memory ran out. */
char *text_escape(const char *text);

/* Formats as vprintf() does, and returns the result as text_escape() does. */
__attribute__((format(printf, 1, 0)))
char *text_vformat(const char *format, va_list args);

/* Returns the size in bytes of the character at @text, or 0 if it is not valid UTF-8. */
size_t text_character_length(const char *text, size_t length);

/* Returns the size in bytes of the character at @text, or 0 if it would be escaped. */
size_t text_printable_length(const char *text, size_t length);

/*
 * Reads seconds ("1.5"), or numbers with the units ms, s, min, h and d
 * ("250ms", "1 min 30 s"), rounding up to a millisecond. Returns 0, -EINVAL,
 * or -ERANGE past UINT32_MAX milliseconds, which is over 49 days.
 */
int text_parse_duration(const char *text, uint32_t *ms);

#endif /* PROVLINK_COMMON_TEXT_H */
