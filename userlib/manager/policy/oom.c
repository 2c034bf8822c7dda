// SPDX-License-Identifier: MIT
/* Working out and setting the OOM score of each host. */
#include <errno.h>
#include <linux/oom.h>
#include <stdlib.h>
#include <sys/param.h>

#include "manager/base/log.h"
#include "manager/base/score.h"
#include "manager/policy/oom.h"

/* A process can fork between being listed and being changed, so a change is followed by a pass. */
#define PASSES_MAX	3

/* A pass goes over the processes of a host, other than its first. */
struct pass {
	const struct host *host;
	int recent_limits[2];
	int inherited_own;
	struct process_score *scores;
	size_t count;
	bool changed;
};

void oom_adopt(struct host *host, const struct provlink_host_entry *entry)
{
	host->oom.own = (int)entry->cookie;
	host->oom.lowered = entry->host.oom_score_adj;
	if (host->oom.own)
		host->oom.limit = host->oom.lowered;
}

static void log_unless_gone(int err)
{
	if (err != -ENOENT && err != -ESRCH && err != -ESTALE)
		log_failure(err, "set a host's OOM score");
}

static int remember_own(struct host *host, int score)
{
	int err = provlink_manager_set_cookie(host->manager->link, host->id, score);

	if (!err)
		host->oom.own = score;
	return err;
}

static int own_score(const struct host *host)
{
	return host->oom.own ? host->oom.own : host->entry->host.oom_score_adj;
}

/* The cookie is set first and cleared last, so that a crash here loses nothing. */
static void set_first_process(struct host *host)
{
	int score = MIN(own_score(host), host->oom.limit);
	int err;

	if (score == host->entry->host.oom_score_adj)
		return;
	err = host->oom.own ? 0 : remember_own(host, host->entry->host.oom_score_adj);
	if (!err)
		err = score_write(host->pid, score);
	if (!err)
		host->oom.lowered = score;
	if (!err && score == host->oom.own)
		err = remember_own(host, 0);
	log_unless_gone(err);
}

static int compare_pids(const void *left, const void *right)
{
	const struct process_score *a = left, *b = right;

	return (a->pid > b->pid) - (a->pid < b->pid);
}

/*
 * A new process whose score is a recent limit has inherited that from one which was lowered.
 * The limit before the last counts too, since a fork copies the score before it can be listed.
 */
static int find_own_score(const struct pass *pass, const struct process_score *process)
{
	const struct process_score *known = NULL;

	if (pass->host->oom.other_count)
		known = bsearch(process, pass->host->oom.others, pass->host->oom.other_count,
				sizeof(*known), compare_pids);
	if (known)
		return known->current == process->current ? known->own : process->current;
	if (process->current == pass->recent_limits[0] ||
	    process->current == pass->recent_limits[1])
		return MAX(pass->inherited_own, process->current);
	return process->current;
}

static void set_other_process(pid_t pid, void *data)
{
	struct process_score process = { .pid = pid }, *grown;
	struct pass *pass = data;
	int score;

	if (pid == pass->host->pid || score_read(pid, &process.current))
		return;
	grown = reallocarray(pass->scores, pass->count + 1, sizeof(*grown));
	if (!grown)
		return;
	process.own = find_own_score(pass, &process);
	score = MIN(process.own, pass->host->oom.limit);
	if (score != process.current) {
		log_unless_gone(score_write(pid, score));
		process.current = score;
		pass->changed = true;
	}
	grown[pass->count++] = process;
	pass->scores = grown;
}

/* Returns the own score of a process that is lowered, the first one by choice, or else 0. */
static int lowered_own_score(const struct host *host)
{
	for (size_t i = 0; !host->oom.own && i < host->oom.other_count; i++)
		if (host->oom.others[i].own != host->oom.others[i].current)
			return host->oom.others[i].own;
	return host->oom.own;
}

/* Returns whether it changed a score. */
static bool set_other_processes(struct host *host, int limit, int limit_before, int inherited_own)
{
	struct pass pass = {
		.host = host,
		.recent_limits = { limit, limit_before },
		.inherited_own = inherited_own,
	};

	processes_for_each(&host->processes, set_other_process, &pass);
	if (pass.count)
		qsort(pass.scores, pass.count, sizeof(*pass.scores), compare_pids);
	free(host->oom.others);
	host->oom.others = pass.scores;
	host->oom.other_count = pass.count;
	return pass.changed;
}

/* The first pass comes before any change, so that it sees the scores that are processes' own. */
static void change_limit(struct host *host)
{
	int old_limit = host->oom.limit, inherited_own = lowered_own_score(host);
	bool changed = false;

	host->oom.limit = host->oom.wanted_limit;
	if (host->oom.limit <= old_limit || inherited_own)
		changed = set_other_processes(host, old_limit, host->oom.limit_before, inherited_own);
	host->oom.limit_before = old_limit;
	changed |= MIN(own_score(host), host->oom.limit) != host->entry->host.oom_score_adj;
	set_first_process(host);

	inherited_own = inherited_own ?: lowered_own_score(host);
	for (int i = 1; changed && i < PASSES_MAX; i++)
		changed = set_other_processes(host, host->oom.limit, old_limit, inherited_own);
}

/* A score that someone else has changed is the host's own from now on. */
static void start_review(struct host *host)
{
	if (host->oom.own && host->entry->host.oom_score_adj != host->oom.lowered)
		remember_own(host, 0);
	host->oom.wanted_limit = OOM_SCORE_ADJ_MAX;
}

/* A client that is a host counts with the score that it is due, or a cycle would stay low. */
static int client_score(const struct manager *manager, const struct provlink_task *client)
{
	const struct host *host = host_find_task(manager, client);

	if (host && host->serving)
		return MAX(MIN(own_score(host), host->oom.wanted_limit), 0);
	return MAX(client->oom_score_adj, 0);
}

/* Returns whether a client of @host has lowered the limit that it is due. */
static bool follow_clients(struct host *host, const struct provlink_snapshot *snapshot)
{
	const struct provlink_provider_entry *provider = NULL;
	int before = host->oom.wanted_limit;

	while ((provider = provlink_snapshot_next_provider(snapshot, host->entry, provider))) {
		const struct provlink_connection_entry *connection = NULL;

		while (host->oom.wanted_limit > 0 &&
		       (connection = provlink_snapshot_next_connection(snapshot, provider,
								       connection))) {
			int score = client_score(host->manager, &connection->client);

			if (!(connection->flags & PROVLINK_CONNECTION_DEAD))
				host->oom.wanted_limit = MIN(host->oom.wanted_limit, score);
		}
	}
	return host->oom.wanted_limit < before;
}

/* A score is lowered at once, but raised only after the restore timeout. */
static bool must_wait(struct host *host, uint64_t now)
{
	uint64_t delay = host->oom_restore_timeout_ms * USEC_PER_MSEC;

	if (host->oom.wanted_limit > host->oom.limit && lowered_own_score(host)) {
		if (host->unused_since)
			host->oom.restore_at = host->unused_since + delay;
		else if (!host->oom.restore_at)
			host->oom.restore_at = now + delay;
		if (now < host->oom.restore_at)
			return true;
	}
	host->oom.restore_at = 0;
	return false;
}

static bool has_score_to_lower(const struct host *host)
{
	for (size_t i = 0; i < host->oom.other_count; i++)
		if (host->oom.others[i].own > 0)
			return true;
	return own_score(host) > 0;
}

static void apply(struct host *host, uint64_t now)
{
	/* A host that was still starting at the last review may have forked since. */
	bool first_time = host->started && !host->oom.applied_since_start;

	host->oom.applied_since_start = host->started;
	if (must_wait(host, now))
		manager_schedule_review(host->manager, host->oom.restore_at);
	else if (host->oom.wanted_limit != host->oom.limit || first_time)
		change_limit(host);
	else
		set_first_process(host);
	host->manager->can_lend |= has_score_to_lower(host);
}

void oom_review(struct manager *manager, const struct provlink_snapshot *snapshot, uint64_t now)
{
	struct host *host;
	bool changed;

	LIST_FOREACH(host, &manager->hosts, link)
		if (host->serving)
			start_review(host);
	do {
		changed = false;
		LIST_FOREACH(host, &manager->hosts, link)
			if (host->serving)
				changed |= follow_clients(host, snapshot);
	} while (changed);
	manager->can_lend = false;
	LIST_FOREACH(host, &manager->hosts, link)
		if (host->serving)
			apply(host, now);
}
