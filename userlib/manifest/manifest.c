// SPDX-License-Identifier: MIT
/* The manifest object: its defaults and its lifetime. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "manifest/internal.h"

const char *manifest_file_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

struct manifest *manifest_new(const char *path)
{
	struct manifest *manifest = malloc(sizeof(*manifest));

	if (!manifest)
		return NULL;
	*manifest = (struct manifest) {
		.references = 1,
		.path = strdup(path),
		.enabled = true,
		.publish_timeout_ms = MANIFEST_PUBLISH_TIMEOUT_MS,
		.wait_timeout_ms = MANIFEST_WAIT_TIMEOUT_MS,
		.failure_timeout_ms = MANIFEST_FAILURE_TIMEOUT_MS,
		.oom_restore_timeout_ms = MANIFEST_OOM_RESTORE_TIMEOUT_MS,
		.stop_timeout_ms = MANIFEST_UNSET,
		.stop_signal = SIGTERM,
		.rule_count = 1,
		.rules[0] = { .prefix = strdup("/"), .read.everyone = true },
	};
	if (!manifest->path || !manifest->rules[0].prefix) {
		free(manifest->path);
		free(manifest->rules[0].prefix);
		free(manifest);
		return NULL;
	}
	manifest->name = manifest_file_name(manifest->path);
	return manifest;
}

struct manifest *manifest_get(struct manifest *manifest)
{
	manifest->references++;
	return manifest;
}

static void free_list(const struct manifest_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->entries[i].name);
	free(list->entries);
}

void manifest_put(struct manifest *manifest)
{
	if (!manifest || --manifest->references)
		return;
	for (size_t i = 0; i < manifest->authority_count; i++)
		free(manifest->authorities[i]);
	for (char **word = manifest->argv; word && *word; word++)
		free(*word);
	for (size_t i = 0; i < manifest->rule_count; i++) {
		free(manifest->rules[i].prefix);
		free_list(&manifest->rules[i].read);
		free_list(&manifest->rules[i].write);
	}
	free(manifest->argv);
	free(manifest->process);
	free(manifest->user);
	free(manifest->path);
	free(manifest);
}

bool manifest_same_host(const struct manifest *a, const struct manifest *b)
{
	size_t i = 0;

	if (a->scope != b->scope || a->uid != b->uid || a->gid != b->gid)
		return false;
	while (a->argv[i] && b->argv[i] && !strcmp(a->argv[i], b->argv[i]))
		i++;
	return !a->argv[i] && !b->argv[i];
}
