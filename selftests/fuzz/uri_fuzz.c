// SPDX-License-Identifier: GPL-2.0-only
/* Any text is either refused with a message, or has one spelling that parses to itself. */
#include <stdlib.h>

#include "uri_properties.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);

	check_uri_text(text);
	free(text);
	return 0;
}
