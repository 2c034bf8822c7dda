// SPDX-License-Identifier: MIT
/* Working out and setting the OOM score of each host. */
#include <errno.h>
#include <sys/param.h>

#include "manager/base/log.h"
#include "manager/base/score.h"
#include "manager/policy/oom.h"

void oom_adopt(struct host *host, const struct provlink_host_entry *entry)
{
	host->oom.own = (int)entry->cookie;
	host->oom.lowered = entry->host.oom_score_adj;
}

static int remember_own(struct host *host, int score)
{
	int err = provlink_manager_set_cookie(host->manager->link, host->id, score);

	if (!err)
		host->oom.own = score;
	return err;
}

/* The cookie is set first and cleared last, so that a crash here loses nothing. */
static void set_score(struct host *host, int score)
{
	int err = host->oom.own ? 0 : remember_own(host, host->entry->host.oom_score_adj);

	if (!err)
		err = score_write(host->pid, score);
	if (!err)
		host->oom.lowered = score;
	if (!err && score == host->oom.own)
		err = remember_own(host, 0);
	if (err != -ENOENT && err != -ESRCH && err != -ESTALE)
		log_failure(err, "set a host's OOM score");
}

/* A score that someone else has changed is the host's own from now on. */
static void start_from_own(struct host *host)
{
	int score = host->entry->host.oom_score_adj;

	if (host->oom.own && score != host->oom.lowered)
		remember_own(host, 0);
	host->oom.wanted = host->oom.own ? host->oom.own : score;
}

/* A client that is a host counts with what it is due, or a cycle would stay low for ever. */
static int client_score(const struct manager *manager, const struct provlink_task *client)
{
	const struct host *host = host_find_task(manager, client);

	return MAX(host && host->serving ? host->oom.wanted : client->oom_score_adj, 0);
}

/* Returns whether a client of @host has lowered what it is due. */
static bool follow_clients(struct host *host, const struct provlink_snapshot *snapshot)
{
	const struct provlink_provider_entry *provider = NULL;
	int before = host->oom.wanted;

	while ((provider = provlink_snapshot_next_provider(snapshot, host->entry, provider))) {
		const struct provlink_connection_entry *connection = NULL;

		while (host->oom.wanted > 0 &&
		       (connection = provlink_snapshot_next_connection(snapshot, provider,
								       connection))) {
			int score = client_score(host->manager, &connection->client);

			if (!(connection->flags & PROVLINK_CONNECTION_DEAD))
				host->oom.wanted = MIN(host->oom.wanted, score);
		}
	}
	return host->oom.wanted < before;
}

/* A score is lowered at once, but raised only after the restore timeout. */
static void apply(struct host *host, uint64_t now)
{
	uint64_t delay = host->oom_restore_timeout_ms * USEC_PER_MSEC;
	int score = host->entry->host.oom_score_adj;

	if (host->oom.wanted > score) {
		if (host->unused_since)
			host->oom.restore_at = host->unused_since + delay;
		else if (!host->oom.restore_at)
			host->oom.restore_at = now + delay;
		if (now < host->oom.restore_at) {
			manager_schedule_review(host->manager, host->oom.restore_at);
			return;
		}
	}
	host->oom.restore_at = 0;
	if (host->oom.wanted != score)
		set_score(host, host->oom.wanted);
}

void oom_review(struct manager *manager, const struct provlink_snapshot *snapshot, uint64_t now)
{
	struct host *host;
	bool changed;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->serving)
			start_from_own(host);
	do {
		changed = false;
		LIST_FOREACH(host, &manager->hosts, link)
			if (host->serving)
				changed |= follow_clients(host, snapshot);
	} while (changed);
	LIST_FOREACH(host, &manager->hosts, link)
		if (host->serving)
			apply(host, now);
}
