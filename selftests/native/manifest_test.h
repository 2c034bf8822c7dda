/* SPDX-License-Identifier: GPL-2.0-only */
/* What the manifest tests share. Each test is a process of its own. */
#ifndef MANIFEST_TEST_H
#define MANIFEST_TEST_H

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "manifest/manifest.h"
#include "kselftest_harness.h"

#define MINIMAL "[provider]\nauthorities = a\nexec = /bin/true\n"

static char reports[8192];

static void keep_report(void *data, const char *message)
{
	size_t used = strlen(data);

	snprintf((char *)data + used, sizeof(reports) - used, "%s\n", message);
}

static const struct manifest_reporter reporter = { keep_report, reports };

#define EXPECT_HAS(text, part) do { \
	const char *whole = (text), *wanted = (part); \
	EXPECT_NE(NULL, strstr(whole, wanted)) \
		TH_LOG("wanted \"%s\" in: %s", wanted, whole); \
} while (0)

#endif /* MANIFEST_TEST_H */
