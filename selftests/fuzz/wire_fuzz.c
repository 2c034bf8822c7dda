// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes, as a request or as a reply, are either refused or mean one thing. */
#include "wire_properties.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	check_request(data, size);
	check_reply(data, size);
	return 0;
}
