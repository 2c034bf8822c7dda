// SPDX-License-Identifier: MIT
/* A provider's values as plain text. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/verbs/values.h"
#include "common/text.h"

/* Writes the fewest digits that read back as the same double, and never as an integer. */
static void write_real(FILE *out, double real)
{
	char text[32];

	if (!isfinite(real)) {
		fputs(isnan(real) ? "NaN" : real < 0 ? "-Infinity" : "Infinity", out);
		return;
	}
	for (int digits = 15; digits <= 17; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, real);
		if (strtod(text, NULL) == real)
			break;
	}
	fputs(text, out);
	if (!strpbrk(text, ".e"))
		fputs(".0", out);
}

void value_print_hex(const struct provlink_value *blob)
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < blob->length; i++) {
		putchar_unlocked(digits[(unsigned char)blob->data[i] >> 4]);
		putchar_unlocked(digits[blob->data[i] & 0xf]);
	}
}

void value_show(FILE *out, const struct provlink_value *value)
{
	switch (value->type) {
	case PROVLINK_INTEGER:
		fprintf(out, "%" PRId64, value->integer);
		break;
	case PROVLINK_REAL:
		write_real(out, value->real);
		break;
	case PROVLINK_TEXT:
		text_write(out, value->data, value->length);
		break;
	case PROVLINK_BLOB:
		fputs("BLOB", out);
		break;
	default:
		fputs("NULL", out);
	}
}
