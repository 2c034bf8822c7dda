// SPDX-License-Identifier: MIT
/* Noticing a host that publishes the wrong name. */
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "manager/policy/names.h"

#define MARGIN_MAX	(1000 * USEC_PER_MSEC)

static bool runs(const struct provlink_provider_entry *provider)
{
	return provider->state == PROVLINK_STATE_PUBLISHED ||
	       provider->state == PROVLINK_STATE_DRAINING;
}

static bool is_own(const struct host *host, const struct provlink_provider_entry *provider)
{
	const struct manifest *manifest = catalog_find(&host->manager->catalog,
						       catalog_key_of_entry(provider));
	char label[LABEL_MAX];

	if (!manifest)
		return false;
	catalog_label(manifest, label);
	return !strcmp(label, host->label);
}

/*
 * A host may publish other names first, so it keeps its time to publish. The launch is
 * failed just before the driver would time it out, since that error names neither.
 * A name that differs only in letter case is a mistake at once.
 */
static uint64_t time_allowed(const struct manifest *manifest, const struct catalog_key *published)
{
	uint64_t limit = MIN(manifest->publish_timeout_ms, manifest->wait_timeout_ms) *
			 USEC_PER_MSEC;
	size_t length = catalog_key_length(published);

	for (size_t i = 0; i < manifest->authority_count; i++)
		if (strlen(manifest->authorities[i]) == length &&
		    !strncasecmp(manifest->authorities[i], published->authority, length))
			return 0;
	return limit - MIN(limit / 4, MARGIN_MAX);
}

static void review_launch(struct host *host, const struct provlink_provider_entry *launch,
			  const struct provlink_provider_entry *other, uint64_t now)
{
	struct manager *manager = host->manager;
	const struct manifest *manifest = catalog_find(&manager->catalog,
						       catalog_key_of_entry(launch));
	const struct catalog_key published = catalog_key_of_entry(other);
	uint64_t allowed, age = launch->age_ns / NSEC_PER_USEC;
	char detail[PROVLINK_DESCRIPTION_MAX];

	if (!manifest)
		return;
	host->published_only_others = true;
	allowed = time_allowed(manifest, &published);
	if (age < allowed) {
		manager_schedule_review(manager, now + allowed - age);
		return;
	}
	snprintf(detail, sizeof(detail), "it published \"%.100s\", but its manifest says \"%.100s\"",
		 published.authority, manifest->authorities[0]);
	if (!provlink_manager_fail(manager->link, launch->id, -EPROTO, detail))
		manager_schedule_review(manager, now);
}

/* Nobody is killed. While a stable client keeps the host, launches get a new one. */
static void drain_all(struct host *host, const struct provlink_snapshot *snapshot)
{
	const struct provlink_provider_entry *provider = NULL;

	host->misnamed = true;
	while ((provider = provlink_snapshot_next_provider(snapshot, host->entry, provider))) {
		const struct provlink_stop_options options = { .instance = provider->id };
		char name[CATALOG_NAME_MAX];
		int state = (int)provider->state;

		catalog_name(catalog_key_of_entry(provider), provider->uid, name);
		if (state == PROVLINK_STATE_PUBLISHED)
			state = provlink_stop(host->manager->link, name, PROVLINK_RETIRE_DRAIN,
					      &options);
		host->detached |= state == PROVLINK_STATE_DRAINING;
	}
}

void names_review(struct host *host, const struct provlink_snapshot *snapshot, uint64_t now)
{
	const struct provlink_provider_entry *provider = NULL, *other = NULL;
	uint32_t other_count = 0;

	while (!host->published_own &&
	       (provider = provlink_snapshot_next_provider(snapshot, host->entry, provider))) {
		if (!runs(provider))
			continue;
		host->published_own = is_own(host, provider);
		other = other ? other : provider;
		other_count++;
	}
	if (host->published_own) {
		host->misnamed = false;
		return;
	}
	if (!other)
		return;

	/* The driver's count shows whether there is a launch that the snapshot has missed. */
	if (host->published_only_others && other_count == host->entry->providers)
		drain_all(host, snapshot);
	while ((provider = provlink_snapshot_next_provider(snapshot, host->entry, provider)))
		if (provider->state == PROVLINK_STATE_LAUNCHING)
			review_launch(host, provider, other, now);
}
