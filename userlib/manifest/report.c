// SPDX-License-Identifier: MIT
/* Formatting a mistake for the reporter. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "manifest/internal.h"

static void discard(void *data __attribute__((unused)), const char *message __attribute__((unused)))
{
}

const struct manifest_reporter manifest_silent_reporter = { discard, NULL };

__attribute__((format(printf, 2, 3)))
static void send_to_reporter(const struct manifest_reporter *reporter, const char *format, ...)
{
	va_list args;
	char *message;

	va_start(args, format);
	message = text_vformat(format, args);
	va_end(args);
	reporter->report(reporter->data, message ? message : strerror(ENOMEM));
	free(message);
}

void manifest_report(const struct manifest_place *place, const char *format, ...)
{
	const char *shown;
	va_list args;
	char *cause;

	va_start(args, format);
	cause = text_vformat(format, args);
	va_end(args);
	shown = cause ? cause : strerror(ENOMEM);
	if (place->line)
		send_to_reporter(place->reporter, "%s:%u: %s", place->path, place->line, shown);
	else
		send_to_reporter(place->reporter, "%s: %s", place->path, shown);
	free(cause);
}

int manifest_errno(const struct manifest_place *place, int error)
{
	manifest_report(place, "%s", strerror(error));
	return -error;
}
