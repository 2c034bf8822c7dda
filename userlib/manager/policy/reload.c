// SPDX-License-Identifier: MIT
/* Loading the manifests, and declaring and withdrawing their providers. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "manager/base/log.h"
#include "manager/policy/declare.h"
#include "manager/policy/reload.h"
#include "manager/state/saved.h"

struct reload {
	struct manager *manager;
	FILE *copy;
	int problems;

	/* These are the declarations that the driver had before the reload. */
	struct provlink_snapshot *snapshot;
	struct catalog_key *declared;	/* sorted; points into the snapshot */
	size_t declared_count;
};

static void report(void *data, const char *message)
{
	struct reload *reload = data;

	reload->problems++;
	log_line("%s", message);
	if (reload->copy)
		fprintf(reload->copy, "%s\n", message);
}

__attribute__((format(printf, 2, 3)))
static void report_formatted(struct reload *reload, const char *format, ...)
{
	va_list args;
	char *message;

	va_start(args, format);
	message = text_vformat(format, args);
	va_end(args);
	report(reload, message ? message : strerror(ENOMEM));
	free(message);
}

static int list_declared(struct reload *reload)
{
	const struct provlink_provider_entry *provider = NULL;
	int err = provlink_snapshot_take(reload->manager->link, 0, &reload->snapshot);
	size_t room = 1;

	if (err)
		return err;
	while ((provider = provlink_snapshot_next_provider(reload->snapshot, NULL, provider)))
		room++;
	reload->declared = calloc(room, sizeof(*reload->declared));
	if (!reload->declared)
		return -ENOMEM;

	while ((provider = provlink_snapshot_next_provider(reload->snapshot, NULL, provider)))
		if (provider->flags & PROVLINK_PROVIDER_DECLARED &&
		    provider->state != PROVLINK_STATE_DEAD &&
		    provider->state != PROVLINK_STATE_RETIRED)
			reload->declared[reload->declared_count++] = catalog_key_of_entry(provider);
	qsort(reload->declared, reload->declared_count, sizeof(*reload->declared),
	      catalog_compare_keys);
	return 0;
}

static bool is_in_directory(const struct manifest *manifest, const char *directory)
{
	size_t length = strlen(directory);

	return !strncmp(manifest->path, directory, length) &&
	       manifest->name <= manifest->path + length + 1;
}

/* A saved manifest counts if this manager would have read it, and it is still declared. */
static bool is_in_force(const struct manifest *manifest, void *data)
{
	const struct catalog_key key = catalog_key_of(manifest);
	const struct reload *reload = data;
	const char *const *directory = reload->manager->directories;

	while (*directory && !is_in_directory(manifest, *directory))
		directory++;
	return *directory && bsearch(&key, reload->declared, reload->declared_count, sizeof(key),
				     catalog_compare_keys);
}

static int load_manifests(struct reload *reload)
{
	const struct manifest_reporter reporter = { report, reload };
	struct catalog *catalog = &reload->manager->catalog;
	struct manifest_set *saved = NULL, *set;
	int err;

	if (!catalog->set && reload->declared_count)
		saved = saved_read(is_in_force, reload);
	err = manifest_set_load(reload->manager->directories, MANIFEST_TRUST_ROOT,
				saved ? saved : catalog->set, &reporter, &set);
	manifest_set_free(saved);
	return err ? err : catalog_replace(catalog, set);
}

static void withdraw_removed(struct reload *reload)
{
	struct manager *manager = reload->manager;

	for (size_t i = 0; i < reload->declared_count; i++) {
		const struct catalog_key *key = &reload->declared[i];
		int err = 0;

		if (!catalog_find(&manager->catalog, *key))
			err = declaration_withdraw(manager->link, key);
		if (err && err != -ENOENT)
			report_formatted(reload, "cannot withdraw %.*s: %s",
					 catalog_key_length(key), key->authority, strerror(-err));
	}
}

/*
 * An authority that moves between two manifests is taken until its old holder has
 * been declared again. So the first pass declares a manifest that clashes under its
 * first authority only. The second pass then finds the other authorities free.
 */
static void declare_all(struct reload *reload)
{
	const struct manifest_set *set = reload->manager->catalog.set;
	struct provlink *link = reload->manager->link;
	size_t first_failed = set->count;

	for (size_t i = set->count; i--;) {
		const struct manifest *manifest = set->manifests[i];
		int err = declaration_update(link, manifest, manifest->authority_count);

		if (err == -EEXIST)
			declaration_update(link, manifest, 1);
		if (err)
			first_failed = i;
	}
	for (size_t i = first_failed; i < set->count; i++) {
		const struct manifest *manifest = set->manifests[i];
		int err = declaration_update(link, manifest, manifest->authority_count);

		if (err)
			report_formatted(reload, "%s: cannot declare it: %s", manifest->path,
					 strerror(-err));
	}
}

int reload(struct manager *manager, FILE *copy)
{
	struct reload reload = { .manager = manager, .copy = copy };
	int err = list_declared(&reload);

	if (!err)
		err = load_manifests(&reload);
	if (!err) {
		log_failure(saved_write(manager->catalog.set), "write " SAVED_PATH);
		withdraw_removed(&reload);
		declare_all(&reload);
		log_line("manifests in force: %zu; problems: %d", manager->catalog.set->count,
			 reload.problems);
		/* The timeouts of hosts that run may have changed. */
		manager_schedule_review(manager, manager_now());
	}
	free(reload.declared);
	provlink_snapshot_free(reload.snapshot);
	return err ? log_failure(err, "load the manifests") : reload.problems;
}

/* The reply's tag says whether there were problems, and its bytes name them. */
static int on_call(void *manager, struct provlink_request *request,
		   const struct provlink_message *message)
{
	struct provlink_message reply = { 0 };
	char *text = NULL;
	FILE *copy;
	int result;

	if (message->length || message->tag)
		return -EINVAL;
	copy = open_memstream(&text, &reply.length);
	if (!copy)
		return -ENOMEM;
	result = reload(manager, copy);
	if (fclose(copy))
		result = -ENOMEM;
	reply.data = text;
	reply.tag = result > 0;
	if (result >= 0)
		result = provlink_reply(request, &reply);
	free(text);
	return result;
}

int reload_publish(struct manager *manager, struct provlink_provider **provider)
{
	static const struct provlink_provider_ops ops = { .transact = on_call };

	return provlink_publish(manager->link, MANAGER_AUTHORITY, &ops, manager, provider);
}
