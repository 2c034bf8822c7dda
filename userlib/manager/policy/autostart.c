// SPDX-License-Identifier: MIT
/* Deciding when to launch a provider that no client has asked for. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "manager/base/log.h"
#include "manager/policy/autostart.h"

/* No event says that a lockout has ended or been reset, so the manager asks this often. */
#define RETRY_INTERVAL	(1000 * USEC_PER_MSEC)

struct autostart {
	LIST_ENTRY(autostart) link;
	char authority[MANIFEST_MAX_NAME + 1];
	struct provlink_connection *waiting;	/* during a launch */
	uint64_t due_at;			/* 0 if no launch is needed */
	uint64_t launched_at;
	bool stopped;				/* someone ended it on purpose */
};

static struct autostart *find(const struct manager *manager, struct catalog_key key)
{
	struct autostart *autostart;

	LIST_FOREACH(autostart, &manager->autostarts, link) {
		const struct catalog_key other = catalog_key(0, autostart->authority);

		if (!catalog_compare_keys(&key, &other))
			break;
	}
	return autostart;
}

static void end_wait(struct autostart *autostart)
{
	if (autostart->waiting)
		provlink_release(autostart->waiting, PROVLINK_EXTERNAL);
	autostart->waiting = NULL;
}

static void remove_entry(struct autostart *autostart)
{
	LIST_REMOVE(autostart, link);
	end_wait(autostart);
	free(autostart);
}

static bool is_wanted(const struct manifest *manifest)
{
	return manifest && manifest->autostart && manifest->enabled;
}

static void add_entry(struct manager *manager, const struct manifest *manifest)
{
	struct autostart *autostart = calloc(1, sizeof(*autostart));

	if (!autostart) {
		log_failure(-ENOMEM, "start a provider with autostart");
		return;
	}
	snprintf(autostart->authority, sizeof(autostart->authority), "%s", manifest->authorities[0]);
	autostart->due_at = manager_now();
	LIST_INSERT_HEAD(&manager->autostarts, autostart, link);
}

void autostart_update(struct manager *manager)
{
	const struct manifest_set *set = manager->catalog.set;
	struct autostart *autostart, *next;

	for (autostart = LIST_FIRST(&manager->autostarts); autostart; autostart = next) {
		next = LIST_NEXT(autostart, link);
		if (!is_wanted(catalog_find(&manager->catalog, catalog_key(0, autostart->authority))))
			remove_entry(autostart);
	}
	for (size_t i = 0; i < set->count; i++)
		if (is_wanted(set->manifests[i]) && !find(manager, catalog_key_of(set->manifests[i])))
			add_entry(manager, set->manifests[i]);
}

static void set_stopped(struct autostart *autostart, bool stopped)
{
	autostart->stopped = stopped;
	autostart->due_at = 0;
}

/* The driver limits how often a host may crash, but not how often it may end in other ways. */
static void note_death(struct autostart *autostart, const struct provlink_task *host)
{
	bool crashed = host->cause == PROVLINK_CAUSE_SIGNALED ||
		       (host->cause == PROVLINK_CAUSE_EXITED && host->code);

	set_stopped(autostart, host->cause == PROVLINK_CAUSE_STOPPED);
	if (!autostart->stopped)
		autostart->due_at = crashed ? manager_now() : autostart->launched_at + RETRY_INTERVAL;
}

void autostart_note_record(struct manager *manager, const struct provlink_record_entry *record)
{
	struct autostart *autostart;

	if (!record) {
		LIST_FOREACH(autostart, &manager->autostarts, link)
			if (!autostart->stopped && !autostart->due_at)
				autostart->due_at = manager_now() + RETRY_INTERVAL;
		return;
	}
	autostart = find(manager, catalog_key(record->flags,
					      provlink_entry_text(&record->head,
								  record->authority_at)));
	if (!autostart)
		return;
	if (record->type == PROVLINK_RECORD_DIED)
		note_death(autostart, &record->host);
	else if (record->type == PROVLINK_RECORD_PUBLISHED)
		set_stopped(autostart, false);
	else if (record->type == PROVLINK_RECORD_RETIRED)
		set_stopped(autostart, true);
}

void autostart_note_outcome(struct manager *manager, const struct provlink_event *event)
{
	struct autostart *autostart;

	LIST_FOREACH(autostart, &manager->autostarts, link)
		if (autostart->waiting && autostart->waiting == event->connection)
			break;
	if (!autostart)
		return;
	end_wait(autostart);
	if (event->type == PROVLINK_EVENT_FAILED) {
		set_stopped(autostart, event->failure.reason == PROVLINK_FAILURE_STOPPED);
		if (!autostart->stopped)
			autostart->due_at = manager_now() + RETRY_INTERVAL;
	}
	if (autostart->due_at)
		manager_schedule_review(manager, autostart->due_at);
}

static void launch(struct manager *manager, struct autostart *autostart, uint64_t now)
{
	static const struct provlink_acquire_options options = { .flags = PROVLINK_ACQUIRE_NO_WAIT };
	struct provlink_connection *connection;
	int result = provlink_acquire_with(manager->link, autostart->authority, PROVLINK_EXTERNAL,
					   &options, &connection);

	autostart->due_at = result < 0 ? now + RETRY_INTERVAL : 0;
	if (result < 0)
		return;
	autostart->waiting = connection;
	autostart->launched_at = now;
	if (result != PROVLINK_WAITING)
		end_wait(autostart);
}

void autostart_advance(struct manager *manager)
{
	struct autostart *autostart;
	uint64_t now = manager_now();

	LIST_FOREACH(autostart, &manager->autostarts, link) {
		if (autostart->waiting || !autostart->due_at)
			continue;
		if (autostart->due_at <= now)
			launch(manager, autostart, now);
		if (autostart->due_at)
			manager_schedule_review(manager, autostart->due_at);
	}
}

void autostart_free(struct manager *manager)
{
	struct autostart *autostart, *next;

	for (autostart = LIST_FIRST(&manager->autostarts); autostart; autostart = next) {
		next = LIST_NEXT(autostart, link);
		remove_entry(autostart);
	}
}
