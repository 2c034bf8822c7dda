// SPDX-License-Identifier: MIT
/* One value as a field of CSV. */
#include <string.h>

#include "cli/verbs/csv.h"
#include "cli/verbs/values.h"
#include "common/text.h"

static bool needs_quotes(const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (text[i] == '"' || text[i] == ',' || text[i] == '\r' || text[i] == '\n')
			return true;
	return !length;
}

/* Leading apostrophes are skipped too, so that a reader can remove the added one again. */
static bool is_like_formula(const char *text, size_t length)
{
	size_t at = 0;

	while (at < length && (text[at] == '\'' || (unsigned char)text[at] <= ' '))
		at++;
	return at < length && strchr("=+-@", text[at]);
}

static void write_csv_text(const char *text, size_t length, const struct csv_style *style)
{
	const char *quote = needs_quotes(text, length) ? "\"" : "";

	fputs(quote, stdout);
	if (!style->verbatim && is_like_formula(text, length))
		putchar('\'');
	while (length) {
		const char *inner = memchr(text, '"', length);
		size_t size = inner ? (size_t)(inner - text) + 1 : length;

		if (style->terminal)
			text_write(stdout, text, size);
		else
			fwrite(text, 1, size, stdout);
		if (inner)
			putchar('"');
		text += size;
		length -= size;
	}
	fputs(quote, stdout);
}

void csv_print_value(const struct provlink_value *value, const struct csv_style *style)
{
	if (value->type == PROVLINK_BLOB && value->length)
		value_print_hex(value);
	else if (value->type == PROVLINK_TEXT || value->type == PROVLINK_BLOB)
		write_csv_text(value->data, value->length, style);
	else if (value->type != PROVLINK_NULL)
		value_show(stdout, value);
}
