// SPDX-License-Identifier: GPL-2.0-only
/*
 * Any bytes are either refused with one safe message, or have a canonical form
 * that parses to the same meaning and prints as itself.
 */
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "manifest/manifest.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A fixed user database: runs repeat, and no random name reaches a directory service. */
static struct passwd root = { .pw_name = "root" };
static struct group staff = { .gr_name = "staff", .gr_gid = 50 };

struct passwd *getpwnam(const char *name)
{
	return strcmp(name, root.pw_name) ? NULL : &root;
}

struct passwd *getpwuid(uid_t uid)
{
	return uid == root.pw_uid ? &root : NULL;
}

struct group *getgrnam(const char *name)
{
	return strcmp(name, staff.gr_name) ? NULL : &staff;
}

struct group *getgrgid(gid_t gid)
{
	return gid == staff.gr_gid ? &staff : NULL;
}

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void count_report(void *count, const char *message)
{
	char *escaped = text_escape(message);

	require(!strcmp(escaped, message));
	free(escaped);
	++*(int *)count;
}

static struct manifest *parse(const void *bytes, size_t size)
{
	int reports = 0;
	const struct manifest_reporter reporter = { count_report, &reports };
	struct manifest *manifest = NULL;
	bool refused = manifest_parse("fuzz", bytes, size, &reporter, &manifest);

	require(reports == refused && !manifest == refused);
	return manifest;
}

static char *canonical(const struct manifest *manifest)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	manifest_print(out, manifest);
	fclose(out);
	return text;
}

static void check_round_trip(const struct manifest *manifest)
{
	char *first = canonical(manifest), *second;
	struct manifest *again = parse(first, strlen(first));

	require(again && manifest_same_host(manifest, again));
	require(again->rule_count == manifest->rule_count);
	for (size_t i = 0; i < manifest->rule_count; i++)
		require(!strcmp(manifest->rules[i].prefix, again->rules[i].prefix));
	second = canonical(again);
	require(!strcmp(first, second));
	manifest_put(again);
	free(second);
	free(first);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct manifest *manifest = parse(data, size);

	if (manifest)
		check_round_trip(manifest);
	manifest_put(manifest);
	return 0;
}
