// SPDX-License-Identifier: MIT
/* The lines that provlink doctor prints. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/base/output.h"
#include "cli/inspect/finding.h"
#include "common/text.h"

#define LABEL_WIDTH 9

static unsigned int problems;

__attribute__((format(printf, 3, 0)))
static void print_line(const char *colour, const char *label, const char *format, va_list args)
{
	char *text = cli_check_alloc(text_vformat(format, args));

	if (colour && cli_use_colour())
		printf("\033[%sm%-*s\033[0m%s\n", colour, LABEL_WIDTH, label, text);
	else
		printf("%-*s%s\n", LABEL_WIDTH, label, text);
	free(text);
}

void finding_print(enum finding_level level, const char *format, ...)
{
	static const struct {
		const char *label;
		const char *colour;
	} levels[] = {
		[FINDING_OK] = { "ok", "32" },
		[FINDING_NOTE] = { "note", "33" },
		[FINDING_PROBLEM] = { "problem", "31" },
	};
	va_list args;

	problems += level == FINDING_PROBLEM;
	va_start(args, format);
	print_line(levels[level].colour, levels[level].label, format, args);
	va_end(args);
}

void finding_advise(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_line(NULL, "", format, args);
	va_end(args);
}

unsigned int finding_count_problems(void)
{
	return problems;
}
