// SPDX-License-Identifier: MIT
/* Loading every manifest in a list of directories. */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "manifest/internal.h"

struct file {
	char *path;
	size_t order;		/* of files with one name, the highest wins */
};

struct loader {
	const struct manifest_reporter *caller;
	struct manifest_reporter counting;
	const struct manifest_set *previous;
	struct manifest_set *set;
	struct file *files;
	size_t count, room;
};

static void count_refusal(void *data, const char *message)
{
	struct loader *loader = data;

	loader->set->refused++;
	loader->caller->report(loader->caller->data, message);
}

static char *join(const char *directory, const char *name)
{
	bool has_slash = *directory && !*manifest_file_name(directory);
	char *path;

	return asprintf(&path, "%s%s%s", directory, has_slash ? "" : "/", name) < 0 ? NULL : path;
}

/* Takes over @path. */
static int add_file(struct loader *loader, char *path)
{
	if (!path)
		return -ENOMEM;
	if (loader->count == loader->room) {
		size_t room = 2 * loader->room + 16;
		struct file *grown = reallocarray(loader->files, room, sizeof(*grown));

		if (!grown) {
			free(path);
			return -ENOMEM;
		}
		loader->files = grown;
		loader->room = room;
	}
	loader->files[loader->count] = (struct file) { path, loader->count };
	loader->count++;
	return 0;
}

/* A directory that cannot be listed may still hold the files that it held before. */
static int add_known_files(struct loader *loader, const char *directory)
{
	int err = 0;

	for (size_t i = 0; !err && loader->previous && i < loader->previous->count; i++) {
		const struct manifest *known = loader->previous->manifests[i];
		char *path = join(directory, known->name);

		if (path && strcmp(path, known->path) != 0)
			free(path);
		else
			err = add_file(loader, path);
	}
	return err;
}

/* Hidden files are editors' locks and unfinished copies. */
static int is_manifest(const struct dirent *entry)
{
	return !fnmatch("*" MANIFEST_SUFFIX, entry->d_name, FNM_PERIOD);
}

static int add_directory(struct loader *loader, const char *directory)
{
	const struct manifest_place place = { &loader->counting, directory, 0 };
	struct dirent **entries;
	int count = scandir(directory, &entries, is_manifest, NULL);
	int err = 0;

	if (count < 0 && errno == ENOENT)
		return 0;
	if (count < 0) {
		manifest_errno(&place, errno);
		return add_known_files(loader, directory);
	}
	for (int i = 0; i < count; i++) {
		if (!err)
			err = add_file(loader, join(directory, entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	return err;
}

static int compare_names(const struct file *a, const struct file *b)
{
	return strcmp(manifest_file_name(a->path), manifest_file_name(b->path));
}

static int compare_files(const void *left, const void *right)
{
	const struct file *a = left, *b = right;
	int by_name = compare_names(a, b);

	return by_name ? by_name : (a->order > b->order) - (a->order < b->order);
}

static int compare_to_manifest(const void *name, const void *element)
{
	const struct manifest *const *manifest = element;

	return strcmp(name, (*manifest)->name);
}

static struct manifest *find_previous(const struct manifest_set *previous, const char *path)
{
	struct manifest **found;

	if (!previous || !previous->count)
		return NULL;
	found = bsearch(manifest_file_name(path), previous->manifests, previous->count,
			sizeof(struct manifest *), compare_to_manifest);
	return found ? *found : NULL;
}

static int load_files(struct loader *loader, enum manifest_trust trust)
{
	struct manifest_slot *slots = calloc(loader->count, sizeof(*slots));
	struct manifest_set *set = loader->set;
	struct file *files = loader->files;
	int err;

	set->manifests = calloc(loader->count, sizeof(struct manifest *));
	if (!slots || !set->manifests) {
		free(slots);
		return -ENOMEM;
	}

	qsort(files, loader->count, sizeof(*files), compare_files);
	for (size_t i = 0; i < loader->count; i++) {
		if (i + 1 < loader->count && !compare_names(&files[i], &files[i + 1]))
			continue;
		slots[i].previous = find_previous(loader->previous, files[i].path);
		manifest_load(files[i].path, trust, &loader->counting, &slots[i].current);
	}

	err = manifest_resolve_claims(slots, loader->count, &loader->counting);
	for (size_t i = 0; i < loader->count; i++)
		if (slots[i].current)
			set->manifests[set->count++] = slots[i].current;
	free(slots);
	return err;
}

int manifest_set_load(const char *const *directories, enum manifest_trust trust,
		      const struct manifest_set *previous,
		      const struct manifest_reporter *reporter, struct manifest_set **set)
{
	struct loader loader = {
		.caller = reporter,
		.counting = { count_refusal, &loader },
		.previous = previous,
		.set = calloc(1, sizeof(**set)),
	};
	int err = loader.set ? 0 : -ENOMEM;

	for (; !err && *directories; directories++)
		err = add_directory(&loader, *directories);
	if (!err && loader.count)
		err = load_files(&loader, trust);

	for (size_t i = 0; i < loader.count; i++)
		free(loader.files[i].path);
	free(loader.files);
	if (err)
		manifest_set_free(loader.set);
	else
		*set = loader.set;
	return err;
}

void manifest_set_free(struct manifest_set *set)
{
	if (!set)
		return;
	for (size_t i = 0; i < set->count; i++)
		manifest_put(set->manifests[i]);
	free(set->manifests);
	free(set);
}
