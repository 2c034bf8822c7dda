// SPDX-License-Identifier: MIT
/* Deciding from a snapshot which hosts are idle or have no provider. */
#include <errno.h>
#include <sys/param.h>

#include "manager/base/log.h"
#include "manager/host/stop.h"
#include "manager/policy/names.h"
#include "manager/policy/oom.h"
#include "manager/policy/review.h"

/* Each review adds this many times its own duration to a debt, which time pays off. */
#define REVIEW_COST_FACTOR	20
#define REVIEW_DEBT_ALLOWED	(500 * USEC_PER_MSEC)

/* A launch is a burst of changes, and one review after it is enough. */
#define REVIEW_BURST		(2 * USEC_PER_MSEC)

struct review {
	struct manager *manager;
	struct provlink_snapshot *snapshot;
	uint64_t now;
};

/*
 * A new client's OOM score should reach its host at once. The debt keeps clients that
 * come and go all the time from using up a CPU through the manager.
 */
void review_soon(struct manager *manager)
{
	uint64_t now = manager_now(), delay = manager->can_lend ? 0 : REVIEW_BURST;

	if (manager->review_debt_until > now + REVIEW_DEBT_ALLOWED)
		delay = REVIEW_INTERVAL;
	manager_schedule_review(manager, now + delay);
}

static void add_debt(struct manager *manager, uint64_t began)
{
	uint64_t now = manager_now();
	uint64_t until = MAX(manager->review_debt_until, now) + REVIEW_COST_FACTOR * (now - began);

	manager->review_debt_until = MIN(until, now + 2 * REVIEW_DEBT_ALLOWED);
}

/* Walks the providers of @host that have not ended. */
static const struct provlink_provider_entry *
next_live_provider(const struct review *review, const struct host *host,
	  const struct provlink_provider_entry *provider)
{
	do
		provider = provlink_snapshot_next_provider(review->snapshot, host->entry, provider);
	while (provider && (provider->state == PROVLINK_STATE_RETIRED ||
			    provider->state == PROVLINK_STATE_DEAD));
	return provider;
}

/* A provider that has no manifest of its own gets its timeouts from its host's manifest. */
static const struct manifest *manifest_of(struct host *host, struct catalog_key key)
{
	struct manifest *manifest = catalog_find(&host->manager->catalog, key);

	if (manifest)
		host_set_manifest(host, manifest);
	return host->manifest;
}

static uint64_t unused_since(const struct review *review,
			     const struct provlink_provider_entry *provider)
{
	if (provider->state != PROVLINK_STATE_PUBLISHED ||
	    provlink_snapshot_next_connection(review->snapshot, provider, NULL))
		return 0;
	return review->now - provider->idle_ns / NSEC_PER_USEC;
}

/* Notes how @host is used. Returns the time at which it will count as idle, or 0 for never. */
static uint64_t update_usage(const struct review *review, struct host *host)
{
	const struct provlink_provider_entry *provider = NULL;
	bool used = false, kept = false;
	uint64_t idle_at = 0;

	host->unused_since = 0;
	host->oom_restore_timeout_ms = 0;
	while ((provider = next_live_provider(review, host, provider))) {
		const struct manifest *manifest = manifest_of(host, catalog_key_of_entry(provider));
		uint64_t since = unused_since(review, provider);
		uint32_t idle_ms = manifest ? manifest->idle_timeout_ms : 0;
		uint32_t restore_ms = manifest ? manifest->oom_restore_timeout_ms :
						 MANIFEST_OOM_RESTORE_TIMEOUT_MS;

		host->serving = true;
		used |= !since;
		kept |= !idle_ms;
		idle_at = MAX(idle_at, since + idle_ms * USEC_PER_MSEC);
		host->unused_since = MAX(host->unused_since, since);
		host->oom_restore_timeout_ms = MAX(host->oom_restore_timeout_ms, restore_ms);
	}
	if (used)
		host->unused_since = 0;
	return used || kept ? 0 : idle_at;
}

/* The driver checks each provider again. If one has a new client, the remaining ones stay. */
static void retire_idle(const struct review *review, struct host *host)
{
	const struct provlink_provider_entry *provider = NULL;
	int result = 0;

	while (result >= 0 && (provider = next_live_provider(review, host, provider))) {
		const struct manifest *manifest = manifest_of(host, catalog_key_of_entry(provider));
		const struct provlink_stop_options options = {
			.instance = provider->id,
			.idle_ns = manifest->idle_timeout_ms * NSEC_PER_MSEC,
		};
		char name[CATALOG_NAME_MAX];

		catalog_name(catalog_key_of_entry(provider), provider->uid, name);
		result = provlink_stop(review->manager->link, name, PROVLINK_RETIRE_IDLE, &options);
		if (result >= 0)
			log_line("%s: retired for being idle", name);
	}
	if (result >= 0)
		host_stop(host, "it is idle");
	else if (result == -EBUSY)
		manager_schedule_review(review->manager, review->now + REVIEW_INTERVAL);
}

/* An empty host that never published has lost its launch. It may still be about to publish. */
static void review_empty(const struct review *review, struct host *host)
{
	uint32_t grace_ms = MANIFEST_PUBLISH_TIMEOUT_MS;

	if (host->entry->flags & (PROVLINK_HOST_STARTED | PROVLINK_HOST_DISMISSED)) {
		host_stop(host, "it has no provider left");
		return;
	}
	if (host->manifest)
		grace_ms = manifest_of(host, catalog_key_of(host->manifest))->publish_timeout_ms;
	if (!host->publish_deadline)
		host->publish_deadline = review->now + grace_ms * USEC_PER_MSEC;
	if (review->now >= host->publish_deadline)
		host_stop(host, "it has published nothing");
	else
		manager_schedule_review(review->manager, host->publish_deadline);
}

static bool another_process_serves(const struct review *review, const struct host *host)
{
	const struct provlink_provider_entry *provider = NULL;

	while ((provider = next_live_provider(review, host, provider)))
		if (provider->host.id && provider->host.id != host->id)
			return true;
	return false;
}

static void review_host(const struct review *review, struct host *host)
{
	uint64_t idle_at;

	if (!host->id)
		host_label_cgroup(host);
	host->id = host->entry->host.id;
	host->started = host->entry->flags & PROVLINK_HOST_STARTED;
	host->alive_in_driver = host->entry->host.cause == PROVLINK_CAUSE_NONE;
	host->publish_timed_out = host->entry->host.cause == PROVLINK_CAUSE_LAUNCH_FAILED;
	if (host->exited || !host->alive_in_driver) {
		host->detached = another_process_serves(review, host);
		return;
	}
	names_review(host, review->snapshot, review->now);
	host->empty = !host->entry->providers;
	idle_at = update_usage(review, host);
	if (host->empty)
		review_empty(review, host);
	else if (idle_at > review->now)
		manager_schedule_review(review->manager, idle_at);
	else if (idle_at)
		retire_idle(review, host);
}

int review_hosts(struct manager *manager)
{
	const struct provlink_host_entry *entry = NULL;
	struct review review = { .manager = manager };
	struct host *host, *next;
	uint64_t began = manager_now();
	int err = provlink_snapshot_take(manager->link, PROVLINK_SNAPSHOT_HOSTS, &review.snapshot);

	if (err)
		return err;
	review.now = manager_now();
	LIST_FOREACH(host, &manager->hosts, link) {
		host->serving = false;
		host->empty = false;
		host->detached = false;
		host->alive_in_driver = false;
	}
	while ((entry = provlink_snapshot_next_host(review.snapshot, entry))) {
		host = host_find_task(manager, &entry->host);
		if (!host)
			continue;
		host->entry = entry;
		review_host(&review, host);
	}
	oom_review(manager, review.snapshot, review.now);

	for (host = LIST_FIRST(&manager->hosts); host; host = next) {
		next = LIST_NEXT(host, link);
		host->entry = NULL;
		host_advance_stop(host, review.now);
	}
	reap_orphans(manager);
	provlink_snapshot_free(review.snapshot);
	add_debt(manager, began);
	return 0;
}
