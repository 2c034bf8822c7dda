// SPDX-License-Identifier: MIT
/*
 * Clashes between manifests. A manifest claims its authorities, in either scope.
 * It also claims the right to say how its process is started and stopped.
 *
 * Claims are granted in three rounds. First come those that a file had before and
 * still makes. Then come the new claims of known files, and last those of new files.
 */
#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "manifest/internal.h"

struct claim {
	const char *name;
	bool process;			/* else an authority */
	struct manifest *holder;
};

static int compare_claims(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	if (a->process != b->process)
		return a->process - b->process;
	return strcmp(a->name, b->name);
}

static size_t claim_count(const struct manifest *manifest)
{
	return manifest->authority_count + (manifest->process ? 1 : 0);
}

static struct claim claim_at(struct manifest *manifest, size_t index)
{
	bool process = index == manifest->authority_count;

	return (struct claim) {
		.name = process ? manifest->process : manifest->authorities[index],
		.process = process,
		.holder = manifest,
	};
}

static bool same_stop(const struct manifest *a, const struct manifest *b)
{
	return a->stop_signal == b->stop_signal && a->stop_timeout_ms == b->stop_timeout_ms;
}

/* Returns the keys on which two manifests of one process disagree, or NULL. */
static const char *disagreement(const struct manifest *a, const struct manifest *b)
{
	if (!manifest_same_host(a, b))
		return "exec, user or scope";
	return same_stop(a, b) ? NULL : "stop-signal or stop-timeout";
}

static bool was_claimed(const struct claim *claim, struct manifest *previous)
{
	for (size_t i = 0; i < claim_count(previous); i++) {
		const struct claim old = claim_at(previous, i);

		if (!compare_claims(claim, &old))
			return !claim->process || !disagreement(claim->holder, previous);
	}
	return false;
}

static void free_claim(void *data)
{
	struct claim *claim = data;

	manifest_put(claim->holder);
	free(claim);
}

/* Grants the claims of @manifest that are free: all, or only those it had @before. */
static int grant_claims(void **tree, struct manifest *manifest, struct manifest *before)
{
	for (size_t i = 0; i < claim_count(manifest); i++) {
		const struct claim claim = claim_at(manifest, i);
		struct claim *copy;

		if ((before && !was_claimed(&claim, before)) || tfind(&claim, tree, compare_claims))
			continue;
		copy = malloc(sizeof(*copy));
		if (!copy)
			return -ENOMEM;
		*copy = claim;
		if (!tsearch(copy, tree, compare_claims)) {
			free(copy);
			return -ENOMEM;
		}
		manifest_get(manifest);
	}
	return 0;
}

static bool report_clash(void *const *tree, struct manifest *manifest,
			 const struct manifest_reporter *reporter)
{
	struct manifest_place place = {
		.reporter = reporter, .path = manifest->path, .line = manifest->authorities_line,
	};

	for (size_t i = 0; i < claim_count(manifest); i++) {
		const struct claim claim = claim_at(manifest, i);
		struct claim *const *granted = tfind(&claim, tree, compare_claims);
		const struct manifest *holder = granted ? (*granted)->holder : manifest;

		/* Of two files with one name, one replaces the other. */
		if (!strcmp(holder->name, manifest->name))
			continue;
		if (!claim.process) {
			manifest_report(&place, "authority \"%s\" is also claimed by %s:%u, which keeps it",
					claim.name, holder->path, holder->authorities_line);
			return true;
		}
		if (disagreement(holder, manifest)) {
			place.line = manifest->process_line;
			manifest_report(&place, "process \"%s\" has another %s in %s:%u",
					claim.name, disagreement(holder, manifest), holder->path,
					holder->process_line);
			return true;
		}
	}
	return false;
}

static void use_previous(struct manifest_slot *slot)
{
	manifest_put(slot->current);
	slot->current = slot->previous ? manifest_get(slot->previous) : NULL;
}

/*
 * Returns -EAGAIN if a file went back to its previous declaration, whose claims
 * may have been granted to others meanwhile. Previous declarations agree among
 * themselves and come first, so no file goes back twice.
 */
static int resolve_known_files(void **tree, struct manifest_slot *slots, size_t count,
			       const struct manifest_reporter *reporter)
{
	bool again = false;

	for (size_t i = 0; i < count; i++)
		if (slots[i].previous && grant_claims(tree, slots[i].current, slots[i].previous))
			return -ENOMEM;

	for (size_t i = 0; i < count; i++) {
		if (!slots[i].previous || slots[i].current == slots[i].previous)
			continue;
		if (report_clash(tree, slots[i].current, reporter)) {
			use_previous(&slots[i]);
			again = true;
		} else if (grant_claims(tree, slots[i].current, NULL)) {
			return -ENOMEM;
		}
	}
	return again ? -EAGAIN : 0;
}

static int resolve_new_files(void **tree, struct manifest_slot *slots, size_t count,
			     const struct manifest_reporter *reporter)
{
	for (size_t i = 0; i < count; i++) {
		if (slots[i].previous || !slots[i].current)
			continue;
		if (report_clash(tree, slots[i].current, reporter))
			use_previous(&slots[i]);
		else if (grant_claims(tree, slots[i].current, NULL))
			return -ENOMEM;
	}
	return 0;
}

int manifest_resolve_claims(struct manifest_slot *slots, size_t count,
			    const struct manifest_reporter *reporter)
{
	int err;

	for (size_t i = 0; i < count; i++)
		if (!slots[i].current)
			use_previous(&slots[i]);
	do {
		void *tree = NULL;

		err = resolve_known_files(&tree, slots, count, reporter);
		if (!err)
			err = resolve_new_files(&tree, slots, count, reporter);
		tdestroy(tree, free_claim);
	} while (err == -EAGAIN);
	return err;
}
