// SPDX-License-Identifier: GPL-2.0-only
#include "lifecycle/cycle.h"

/* A host decides how many of its threads wait. A cycle beyond this many ends by its timeouts. */
#define WAITS_SEARCHED_MAX 1024

/* Tells whether the threads of its host must go on before this launch can. */
static bool depends_on_host(const struct provlink_launch *launch)
{
	const struct provlink_managed_host *host = launch->provider->managed_host;

	return host && !provlink_process_is_dead(host->process) &&
	       (launch->installing || !(host->flags & PROVLINK_HOST_STARTED));
}

/* Searches breadth first, and returns the launch that closes a cycle through @start, or NULL. */
static struct provlink_launch *find_cycle(struct provlink_launch *start)
{
	static u64 searches;
	struct provlink_launch *launch, *awaited;
	struct provlink_wait *wait;
	unsigned int count = 0;
	LIST_HEAD(found);

	start->visited = ++searches;
	start->awaited_by = NULL;
	list_add(&start->search_link, &found);
	list_for_each_entry(launch, &found, search_link) {
		if (!depends_on_host(launch))
			continue;
		list_for_each_entry(wait, &launch->provider->managed_host->waits, link) {
			if (++count > WAITS_SEARCHED_MAX)
				return NULL;
			awaited = provlink_launch_of(wait->provider);
			if (awaited == start)
				return launch;
			if (!awaited || awaited->visited == searches)
				continue;
			awaited->visited = searches;
			awaited->awaited_by = launch;
			list_add_tail(&awaited->search_link, &found);
		}
	}
	return NULL;
}

static void append_name(struct provlink_failure *failure, const struct provlink_launch *launch)
{
	struct provlink_span name = provlink_provider_name(launch->provider);
	size_t used = strlen(failure->detail);

	scnprintf(failure->detail + used, sizeof(failure->detail) - used, "%s%.*s",
		  used ? " -> " : "", name.length, name.text);
}

void provlink_launch_break_cycle(struct provlink_launch *launch)
{
	struct provlink_failure failure = { .reason = PROVLINK_FAILURE_CYCLE };
	struct provlink_launch *member, *next;
	LIST_HEAD(cycle);

	provlink_assert_locked();
	for (member = find_cycle(launch); member; member = member->awaited_by)
		list_add(&member->search_link, &cycle);
	if (list_empty(&cycle))
		return;

	list_for_each_entry(member, &cycle, search_link)
		append_name(&failure, member);
	append_name(&failure, launch);
	list_for_each_entry_safe(member, next, &cycle, search_link)
		provlink_launch_give_up(member, &failure);
}
