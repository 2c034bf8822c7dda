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
	bool maybe_masked;	/* its directory does not list it as a regular file */
	bool masked;
};

struct loader {
	const struct manifest_reporter *caller;
	struct manifest_reporter counting;
	const struct manifest_set *previous;
	enum manifest_trust trust;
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
static int add_file(struct loader *loader, char *path, bool maybe_masked)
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
	loader->files[loader->count] = (struct file) { path, loader->count, maybe_masked, false };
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
			err = add_file(loader, path, true);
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
	const struct manifest_place place = { .reporter = &loader->counting, .path = directory };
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
			err = add_file(loader, join(directory, entries[i]->d_name),
				       entries[i]->d_type != DT_REG);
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

struct manifest *manifest_set_find(const struct manifest_set *set, const char *name)
{
	struct manifest **found;

	if (!set || !set->count)
		return NULL;
	found = bsearch(name, set->manifests, set->count, sizeof(struct manifest *),
			compare_to_manifest);
	return found ? *found : NULL;
}

/*
 * An unknown user refuses the file, unless the file named that user before. Then the
 * account has been deleted, and the new lists must apply all the same.
 */
static void load_slot(const struct loader *loader, const char *path, struct manifest_slot *slot)
{
	const struct manifest_place place = {
		.reporter = &loader->counting, .path = path, .lenient = true,
	};

	slot->previous = manifest_set_find(loader->previous, manifest_file_name(path));
	if (manifest_load_at(&place, loader->trust, &slot->current) || !slot->current->user_missing)
		return;
	if (slot->previous && slot->previous->user &&
	    !strcmp(slot->previous->user, slot->current->user))
		return;
	manifest_put(slot->current);
	slot->current = NULL;
}

static bool share_an_authority(const struct manifest *a, const struct manifest *b)
{
	for (size_t i = 0; i < a->authority_count; i++)
		for (size_t j = 0; j < b->authority_count; j++)
			if (!strcmp(a->authorities[i], b->authorities[j]))
				return true;
	return false;
}

/*
 * A mask disables the declaration that was in force, or else that of the file which it
 * hides. The authorities stay reserved only if no other file claims one of them.
 */
static int load_masked(const struct loader *loader, struct manifest_slot *slots, size_t index)
{
	const struct file *file = &loader->files[index];
	struct manifest *base = manifest_set_find(loader->previous, manifest_file_name(file->path));
	bool claimed = false;
	int err = 0;

	if (base)
		manifest_get(base);
	else if (index && !compare_names(file - 1, file))
		manifest_load(file[-1].path, loader->trust, &manifest_silent_reporter, &base);
	if (!base)
		return 0;
	for (size_t i = 0; i < loader->count && !claimed; i++)
		claimed = slots[i].current && share_an_authority(slots[i].current, base);
	if (!claimed)
		err = manifest_copy_disabled(base, &slots[index].current);
	manifest_put(base);
	return err;
}

static int fill_slots(struct loader *loader, struct manifest_slot *slots)
{
	struct file *files = loader->files;
	int err;

	qsort(files, loader->count, sizeof(*files), compare_files);
	for (size_t i = 0; i < loader->count; i++) {
		if (i + 1 < loader->count && !compare_names(&files[i], &files[i + 1]))
			continue;
		files[i].masked = files[i].maybe_masked &&
				  manifest_is_masked(files[i].path, loader->trust);
		if (!files[i].masked)
			load_slot(loader, files[i].path, &slots[i]);
	}

	err = manifest_resolve_claims(slots, loader->count, &loader->counting);
	for (size_t i = 0; !err && i < loader->count; i++) {
		if (files[i].masked)
			err = load_masked(loader, slots, i);
		else if (slots[i].current && slots[i].current == slots[i].previous)
			err = manifest_refresh(&slots[i].current, &loader->counting);
	}
	return err;
}

static int load_files(struct loader *loader)
{
	struct manifest_slot *slots = calloc(loader->count, sizeof(*slots));
	struct manifest_set *set = loader->set;
	int err;

	set->manifests = calloc(loader->count, sizeof(struct manifest *));
	if (!slots || !set->manifests) {
		free(slots);
		return -ENOMEM;
	}
	err = fill_slots(loader, slots);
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
		.trust = trust,
		.set = calloc(1, sizeof(**set)),
	};
	int err = loader.set ? 0 : -ENOMEM;

	for (; !err && *directories; directories++)
		err = add_directory(&loader, *directories);
	if (!err && loader.count)
		err = load_files(&loader);

	for (size_t i = 0; i < loader.count; i++)
		free(loader.files[i].path);
	free(loader.files);
	if (err)
		manifest_set_free(loader.set);
	else
		*set = loader.set;
	return err;
}

struct manifest_set *manifest_set_copy(const struct manifest_set *set)
{
	struct manifest_set *copy = calloc(1, sizeof(*copy));

	if (!copy)
		return NULL;
	copy->manifests = calloc(set->count + 1, sizeof(struct manifest *));
	if (!copy->manifests) {
		free(copy);
		return NULL;
	}
	for (; copy->count < set->count; copy->count++)
		copy->manifests[copy->count] = manifest_get(set->manifests[copy->count]);
	return copy;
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
