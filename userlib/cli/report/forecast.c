// SPDX-License-Identifier: MIT
/* What the cascade would do, worked out from one snapshot. */
#include <search.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/base/output.h"
#include "cli/report/forecast.h"

/* The walk is breadth-first, so that each process is listed with its nearest cause. */
struct walk {
	const struct view *view;
	uid_t caller;
	struct forecast forecast;
	void *by_process;	/* a search tree of the effects */

	size_t nr_running;
	const struct provlink_provider_entry **by_host;

	size_t nr_dying;
	const struct effect **dying;
};

static int compare_processes(const void *first, const void *second)
{
	const struct effect *a = first, *b = second;

	return compare_numbers(a->process, b->process);
}

static int compare_hosts(const void *first, const void *second)
{
	const struct provlink_provider_entry *a = *(const struct provlink_provider_entry **)first;
	const struct provlink_provider_entry *b = *(const struct provlink_provider_entry **)second;

	return compare_numbers(a->host.id, b->host.id) ?: compare_numbers(a->id, b->id);
}

static int compare_effects(const void *first, const void *second)
{
	const struct effect *a = first, *b = second;

	return compare_numbers(b->outcome, a->outcome) ?: compare_numbers(a->depth, b->depth) ?:
	       compare_numbers(a->connection->client.pid, b->connection->client.pid);
}

static struct effect *find_or_add_effect(struct walk *walk, uint64_t process)
{
	struct effect *unused = &walk->forecast.effects[walk->forecast.count];
	struct effect **found;

	*unused = (struct effect){ .process = process };
	found = cli_check_alloc(tsearch(unused, &walk->by_process, compare_processes));
	walk->forecast.count += *found == unused;
	return *found;
}

static enum outcome outcome_of(const struct provlink_connection_entry *connection)
{
	if (!connection->count[PROVLINK_STABLE])
		return OUTCOME_TOLD;
	return connection->spared ? OUTCOME_SPARED : OUTCOME_KILLED;
}

/* Only root sees all of another user's providers, and all of their connections. */
static void check_visibility(struct walk *walk, uid_t uid)
{
	if (uid != walk->caller && walk->caller != 0)
		walk->forecast.complete = false;
}

static void visit_provider(struct walk *walk, const struct provlink_provider_entry *provider,
			   unsigned int depth)
{
	check_visibility(walk, provider->uid);
	for_each_connection(connection, walk->view, provider) {
		enum outcome outcome = outcome_of(connection);
		struct effect *effect;

		/* A client that waits for a successor holds nothing of this instance. */
		if (connection->flags & (PROVLINK_CONNECTION_WAITING | PROVLINK_CONNECTION_DEAD))
			continue;
		effect = find_or_add_effect(walk, connection->client.id);
		if (effect->outcome >= outcome)
			continue;
		*effect = (struct effect){ effect->process, outcome, depth, provider, connection };
		if (outcome == OUTCOME_KILLED) {
			walk->dying[walk->nr_dying++] = effect;
			check_visibility(walk, connection->client.uid);
		}
	}
}

static void visit_host(struct walk *walk, const struct effect *host)
{
	size_t low = 0, high = walk->nr_running;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (walk->by_host[middle]->host.id < host->process)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < walk->nr_running && walk->by_host[low]->host.id == host->process; low++)
		visit_provider(walk, walk->by_host[low], host->depth + 1);
}

static void begin_walk(struct walk *walk, const struct view *view)
{
	size_t room = 2;	/* for the first host, and an unused entry to search with */

	*walk = (struct walk){ .view = view, .caller = geteuid(), .forecast.complete = true };
	walk->by_host = cli_check_alloc(calloc(view->count, sizeof(*walk->by_host)));
	for (size_t i = 0; i < view->count && provider_runs(view->providers[i]); i++) {
		walk->by_host[walk->nr_running++] = view->providers[i];
		for_each_connection(connection, view, view->providers[i])
			room++;
	}
	qsort(walk->by_host, walk->nr_running, sizeof(*walk->by_host), compare_hosts);
	walk->forecast.effects = cli_check_alloc(calloc(room, sizeof(*walk->forecast.effects)));
	walk->dying = cli_check_alloc(calloc(room, sizeof(*walk->dying)));
}

static void free_nothing(void *effect)
{
	(void)effect;
}

struct forecast forecast_death(const struct view *view,
			       const struct provlink_provider_entry *provider)
{
	struct effect *first;
	struct walk walk;

	if (!provider_runs(provider))
		return (struct forecast){ .complete = true };

	begin_walk(&walk, view);
	first = find_or_add_effect(&walk, provider->host.id);
	first->outcome = OUTCOME_KILLED;
	walk.dying[walk.nr_dying++] = first;
	for (size_t i = 0; i < walk.nr_dying; i++)
		visit_host(&walk, walk.dying[i]);

	tdestroy(walk.by_process, free_nothing);
	free(walk.by_host);
	free(walk.dying);
	*first = walk.forecast.effects[--walk.forecast.count];
	qsort(walk.forecast.effects, walk.forecast.count, sizeof(*first), compare_effects);
	return walk.forecast;
}
