// SPDX-License-Identifier: MIT
/* Writing lines to the log. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "manager/base/log.h"

void log_init(void)
{
	static char buffer[1 << 15];

	setvbuf(stderr, buffer, _IOFBF, sizeof(buffer));
}

void log_text(const char *source, const char *text, size_t length)
{
	text_print(stderr, source);
	fputs(": ", stderr);
	text_write(stderr, text, length);
	fputc('\n', stderr);
	fflush(stderr);
}

void log_line(const char *format, ...)
{
	const char *shown;
	va_list args;
	char *text;

	va_start(args, format);
	text = text_vformat(format, args);
	va_end(args);
	shown = text ? text : strerror(ENOMEM);
	log_text("provlinkd", shown, strlen(shown));
	free(text);
}

int log_failure(int result, const char *what)
{
	if (result < 0)
		log_line("cannot %s: %s", what, strerror(-result));
	return result;
}
