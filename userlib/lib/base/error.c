// SPDX-License-Identifier: MIT
/* Each thread's last error message. */
#include <stdio.h>
#include <string.h>

#include <provlink/resolver.h>

#include "lib/base/error.h"

static __thread struct error_message last;

struct error_message *thread_error(void)
{
	return &last;
}

void error_vset(struct error_message *message, int error, const char *format, va_list arguments)
{
	char text[sizeof(message->text)] = "", *to = message->text;

	vsnprintf(text, sizeof(text), format, arguments);
	for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
		bool is_c1 = c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;

		*to++ = is_c1 || *c < ' ' || *c == 0x7f ? '?' : *c;
		c += is_c1;
	}
	*to = '\0';
	message->error = error;
	message->from_provider = false;
}

int error_set(int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	error_vset(&last, error, format, arguments);
	va_end(arguments);
	return error;
}

const char *provlink_error_message(void)
{
	return last.text;
}

bool provlink_error_from_provider(void)
{
	return last.from_provider;
}

int error_describe(int error, const char *name, const struct provlink_failure *launch)
{
	if (error < 0) {
		provlink_describe_error(last.text, sizeof(last.text), error, name, launch);
		last.error = error;
		last.from_provider = false;
	}
	return error;
}
