// SPDX-License-Identifier: MIT
/* Loading the manifests, and declaring and withdrawing their providers. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "manager/base/log.h"
#include "manager/base/worker.h"
#include "manager/policy/autostart.h"
#include "manager/policy/declare.h"
#include "manager/policy/reload.h"
#include "manager/state/saved.h"

/* Messages are collected, one to a line, because a worker thread may not use the log. */
struct messages {
	FILE *out;
	char *text;
	size_t size;
};

/* While the job runs, the worker thread has all of this, and the manager's directories. */
struct reload {
	struct job job;
	struct manager *manager;
	reload_done_fn done;

	/* These are the declarations that the driver had before the reload. */
	struct provlink_snapshot *snapshot;
	struct catalog_key *declared;	/* sorted; points into the snapshot */
	size_t declared_count;

	struct manifest_set *previous;
	struct manifest_set *loaded;
	int err;
	int save_err;
	int problem_count;
	struct messages problems;
	struct messages saved_copy;	/* about the saved manifests; only for the log */
};

static void report(void *data, const char *message)
{
	struct reload *reload = data;

	reload->problem_count++;
	fprintf(reload->problems.out, "%s\n", message);
}

static void report_saved_copy(void *out, const char *message)
{
	fprintf(out, "in the saved copy of the manifests: %s\n", message);
}

static int messages_open(struct messages *messages)
{
	messages->out = open_memstream(&messages->text, &messages->size);
	return messages->out ? 0 : -ENOMEM;
}

/* Logs the messages and closes their stream. The text stays, for the caller to free. */
static void messages_log(struct messages *messages)
{
	const char *end;

	if (!messages->out || fclose(messages->out) || !messages->text)
		return;
	for (const char *line = messages->text; (end = strchr(line, '\n')); line = end + 1)
		log_line("%.*s", (int)(end - line), line);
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

/* This runs in a worker thread, since it waits for the user database and for files. */
static void load_manifests(struct job *job)
{
	struct reload *reload = (struct reload *)job;
	const struct manifest_reporter reporter = { report, reload };
	const struct manifest_reporter saved_reporter = { report_saved_copy, reload->saved_copy.out };

	if (reload->saved_copy.out)
		reload->previous = saved_read(is_in_force, reload, &saved_reporter);
	reload->err = manifest_set_load(reload->manager->directories, MANIFEST_TRUST_ROOT,
					reload->previous, &reporter, &reload->loaded);
	if (!reload->err)
		reload->save_err = saved_write(reload->loaded);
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

/* A provider that failed gets a new chance at once if its program or user has been changed. */
static void reset_corrected(const struct reload *reload)
{
	const struct provlink_provider_entry *provider = NULL;
	struct manager *manager = reload->manager;

	while ((provider = provlink_snapshot_next_provider(reload->snapshot, NULL, provider))) {
		const struct catalog_key key = catalog_key_of_entry(provider);
		const struct manifest *now, *before;
		char name[CATALOG_NAME_MAX];

		if (provider->state != PROVLINK_STATE_FAILED)
			continue;
		now = catalog_find(&manager->catalog, key);
		before = now ? manifest_set_find(reload->previous, now->name) : NULL;
		if (before && !manifest_same_host(before, now)) {
			catalog_name(key, provider->uid, name);
			provlink_reset(manager->link, name);
		}
	}
}

static void finish(struct job *job)
{
	struct reload *reload = (struct reload *)job;
	struct manager *manager = reload->manager;
	int err = reload->err ?: catalog_replace(&manager->catalog, reload->loaded);

	if (!err) {
		withdraw_removed(reload);
		declare_all(reload);
		reset_corrected(reload);
		autostart_update(manager);
		/* The timeouts of hosts that run may have changed. */
		manager_schedule_review(manager, manager_now());
	}
	messages_log(&reload->saved_copy);
	messages_log(&reload->problems);
	log_failure(reload->save_err, "write " SAVED_PATH);
	if (!log_failure(err, "load the manifests"))
		log_line("manifests in force: %zu; problems: %d", manager->catalog.set->count,
			 reload->problem_count);
	reload->done(manager, err ?: reload->problem_count, reload->problems.text ?: "");

	free(reload->saved_copy.text);
	free(reload->problems.text);
	manifest_set_free(reload->previous);
	free(reload->declared);
	provlink_snapshot_free(reload->snapshot);
	free(reload);
}

/* The job gets references of its own, so that the manager can exit while it runs. */
static int prepare_previous(struct reload *reload)
{
	const struct manifest_set *set = reload->manager->catalog.set;

	if (!set)
		return reload->declared_count ? messages_open(&reload->saved_copy) : 0;
	reload->previous = manifest_set_copy(set);
	return reload->previous ? 0 : -ENOMEM;
}

void reload_start(struct manager *manager, reload_done_fn done)
{
	struct reload *reload = calloc(1, sizeof(*reload));
	int err;

	if (!reload) {
		done(manager, log_failure(-ENOMEM, "load the manifests"), "");
		return;
	}
	reload->job = (struct job) { .run = load_manifests, .done = finish };
	reload->manager = manager;
	reload->done = done;
	err = messages_open(&reload->problems) ?: list_declared(reload) ?:
	      prepare_previous(reload) ?: worker_submit(&reload->job);
	if (err) {
		reload->err = err;
		finish(&reload->job);
	}
}
