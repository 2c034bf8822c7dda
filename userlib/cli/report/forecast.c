// SPDX-License-Identifier: MIT
#include <search.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/base/cli.h"
#include "cli/report/forecast.h"

/* A breadth-first walk, so that each process is charged to its nearest cause. */
struct walk {
	const struct view *view;
	uid_t caller;
	struct forecast forecast;
	void *by_process;	/* a search tree of the fates */

	size_t running;
	const struct provlink_provider_entry **by_host;

	size_t nr_dying;
	const struct fate **dying;
};

static int compare_processes(const void *a, const void *b)
{
	return cli_order(((const struct fate *)a)->process, ((const struct fate *)b)->process);
}

static int compare_hosts(const void *first, const void *second)
{
	const struct provlink_provider_entry *a = *(const struct provlink_provider_entry **)first;
	const struct provlink_provider_entry *b = *(const struct provlink_provider_entry **)second;

	return cli_order(a->host.id, b->host.id) ?: cli_order(a->id, b->id);
}

static int compare_fates(const void *first, const void *second)
{
	const struct fate *a = first, *b = second;

	return cli_order(b->outcome, a->outcome) ?: cli_order(a->depth, b->depth) ?:
	       cli_order(a->connection->client.pid, b->connection->client.pid);
}

static struct fate *fate_of(struct walk *walk, uint64_t process)
{
	struct fate *spare = &walk->forecast.fates[walk->forecast.count], *fate;

	*spare = (struct fate){ .process = process };
	fate = *(struct fate **)cli_need(tsearch(spare, &walk->by_process, compare_processes));
	walk->forecast.count += fate == spare;
	return fate;
}

static enum outcome outcome_of(const struct provlink_connection_entry *connection)
{
	if (!connection->count[PROVLINK_STABLE])
		return OUTCOME_TOLD;
	return connection->spared ? OUTCOME_SPARED : OUTCOME_KILLED;
}

/* Only root sees all of another user's providers, and all of their connections. */
static void note_user(struct walk *walk, uid_t uid)
{
	if (uid != walk->caller && walk->caller != 0)
		walk->forecast.complete = false;
}

static void visit_provider(struct walk *walk, const struct provlink_provider_entry *provider,
			   unsigned int depth)
{
	note_user(walk, provider->uid);
	for_each_connection(connection, walk->view, provider) {
		enum outcome outcome = outcome_of(connection);
		struct fate *fate;

		/* A client that waits for a successor holds nothing of this instance. */
		if (connection->flags & (PROVLINK_CONNECTION_WAITING | PROVLINK_CONNECTION_DEAD))
			continue;
		fate = fate_of(walk, connection->client.id);
		if (fate->outcome >= outcome)
			continue;
		*fate = (struct fate){ fate->process, outcome, depth, provider, connection };
		if (outcome == OUTCOME_KILLED) {
			walk->dying[walk->nr_dying++] = fate;
			note_user(walk, connection->client.uid);
		}
	}
}

static void visit_host(struct walk *walk, const struct fate *host)
{
	size_t low = 0, high = walk->running;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (walk->by_host[middle]->host.id < host->process)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < walk->running && walk->by_host[low]->host.id == host->process; low++)
		visit_provider(walk, walk->by_host[low], host->depth + 1);
}

static void begin_walk(struct walk *walk, const struct view *view)
{
	size_t room = 2;	/* for the first host, and a spare fate to search with */

	*walk = (struct walk){ .view = view, .caller = geteuid(), .forecast.complete = true };
	walk->by_host = cli_need(calloc(view->count, sizeof(*walk->by_host)));
	for (size_t i = 0; i < view->count && provider_runs(view->providers[i]); i++) {
		walk->by_host[walk->running++] = view->providers[i];
		for_each_connection(connection, view, view->providers[i])
			room++;
	}
	qsort(walk->by_host, walk->running, sizeof(*walk->by_host), compare_hosts);
	walk->forecast.fates = cli_need(calloc(room, sizeof(*walk->forecast.fates)));
	walk->dying = cli_need(calloc(room, sizeof(*walk->dying)));
}

static void keep_fate(void *fate)
{
	(void)fate;
}

struct forecast forecast_death(const struct view *view,
			       const struct provlink_provider_entry *provider)
{
	struct fate *first;
	struct walk walk;

	if (!provider_runs(provider))
		return (struct forecast){ .complete = true };

	begin_walk(&walk, view);
	first = fate_of(&walk, provider->host.id);
	first->outcome = OUTCOME_KILLED;
	walk.dying[walk.nr_dying++] = first;
	for (size_t i = 0; i < walk.nr_dying; i++)
		visit_host(&walk, walk.dying[i]);

	tdestroy(walk.by_process, keep_fate);
	free(walk.by_host);
	free(walk.dying);
	*first = walk.forecast.fates[--walk.forecast.count];
	qsort(walk.forecast.fates, walk.forecast.count, sizeof(*first), compare_fates);
	return walk.forecast;
}
