// SPDX-License-Identifier: MIT
/* The keys that a manifest can have. */
#include <ctype.h>
#include <string.h>

#include "manifest/internal.h"

#define FIELD(name) .offset = offsetof(struct manifest, name)
#define RULE_FIELD(name) .offset = offsetof(struct manifest_rule, name)

/* Only this much of a misspelt key is compared. No real key is as long. */
#define COMPARED_LENGTH 40

const struct manifest_key manifest_keys[] = {
	[MANIFEST_AUTHORITIES] = { "authorities", MANIFEST_AUTHORITIES, .offset = 0 },
	[MANIFEST_EXEC] = { "exec", MANIFEST_EXEC, .offset = 0 },
	[MANIFEST_SCOPE] = { "scope", MANIFEST_SCOPE, .offset = 0 },
	[MANIFEST_USER] = { "user", MANIFEST_USER, .offset = 0 },
	[MANIFEST_PROCESS] = { "process", MANIFEST_PROCESS, .offset = 0 },
	{ "enabled", MANIFEST_FLAG, FIELD(enabled) },
	{ "persistent", MANIFEST_FLAG, FIELD(persistent) },
	{ "autostart", MANIFEST_FLAG, FIELD(autostart), .print_if_set = true },
	{ "resident", MANIFEST_FLAG, FIELD(resident) },
	{ "multiprocess", MANIFEST_FLAG, FIELD(multiprocess) },
	{ "kill-waiters", MANIFEST_FLAG, FIELD(kill_waiters) },
	{ "publish-timeout", MANIFEST_DEADLINE, FIELD(publish_timeout_ms) },
	{ "wait-timeout", MANIFEST_DEADLINE, FIELD(wait_timeout_ms) },
	{ "failure-timeout", MANIFEST_DEADLINE, FIELD(failure_timeout_ms) },
	{ "oom-restore-timeout", MANIFEST_DELAY, FIELD(oom_restore_timeout_ms) },
	{ "idle-timeout", MANIFEST_TIMER, FIELD(idle_timeout_ms) },
	{ "not-responding-timeout", MANIFEST_TIMER, FIELD(not_responding_timeout_ms) },
	{ "stop-signal", MANIFEST_SIGNAL, FIELD(stop_signal), .print_if_set = true },
	{ "stop-timeout", MANIFEST_DELAY, FIELD(stop_timeout_ms), .print_if_set = true },
	{ "exported", MANIFEST_FLAG, FIELD(exported) },
	{ "read", MANIFEST_LIST, RULE_FIELD(read) },
	{ "write", MANIFEST_LIST, RULE_FIELD(write) },
};

/* Returns the percentage of the letters of both that are not in a common subsequence. */
static size_t distance(const char *typed, const char *known)
{
	size_t length = strnlen(typed, COMPARED_LENGTH);
	size_t common[COMPARED_LENGTH + 1] = { 0 };

	for (const char *letter = known; *letter; letter++) {
		size_t diagonal = 0;

		for (size_t i = 1; i <= length; i++) {
			size_t above = common[i];

			if (tolower((unsigned char)typed[i - 1]) == *letter)
				common[i] = diagonal + 1;
			else if (common[i - 1] > above)
				common[i] = common[i - 1];
			diagonal = above;
		}
	}
	return 100 - 200 * common[length] / (length + strlen(known));
}

const struct manifest_key *manifest_nearest_key(const char *name)
{
	const struct manifest_key *nearest = manifest_keys;
	size_t least = SIZE_MAX;

	for (size_t i = 0; i < MANIFEST_KEYS && least; i++) {
		size_t apart = distance(name, manifest_keys[i].name);

		if (apart < least) {
			least = apart;
			nearest = &manifest_keys[i];
		}
	}
	return nearest;
}
