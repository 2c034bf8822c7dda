// SPDX-License-Identifier: GPL-2.0-only
/* Launches that wait on themselves. */

#include "lifecycle/launch.h"

/* Must the threads of its host go on before this launch can? */
static bool depends_on_host(const struct provlink_launch *launch)
{
	const struct provlink_launcher *launcher = launch->provider->launcher;

	return launcher && (launch->installing || !(launcher->flags & PROVLINK_HOST_STARTED));
}

/* Breadth first. Returns the launch that closes a cycle by waiting on @start, or NULL. */
static struct provlink_launch *search(struct provlink_launch *start)
{
	static u64 searches;
	struct provlink_launch *launch, *awaited;
	struct provlink_wait *wait;
	LIST_HEAD(found);

	start->visited = ++searches;
	start->awaited_by = NULL;
	list_add(&start->search_link, &found);
	list_for_each_entry(launch, &found, search_link) {
		if (!depends_on_host(launch))
			continue;
		list_for_each_entry(wait, &launch->provider->launcher->waits, link) {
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

/* If @launch is on a cycle, give up every launch on it. */
void provlink_launch_break_cycle(struct provlink_launch *launch)
{
	struct provlink_failure failure = { .reason = PROVLINK_FAILURE_CYCLE };
	struct provlink_launch *member, *next;
	LIST_HEAD(cycle);

	provlink_assert_locked();
	for (member = search(launch); member; member = member->awaited_by)
		list_add(&member->search_link, &cycle);
	if (list_empty(&cycle))
		return;

	list_for_each_entry(member, &cycle, search_link)
		append_name(&failure, member);
	append_name(&failure, launch);
	list_for_each_entry_safe(member, next, &cycle, search_link)
		provlink_launch_give_up(member, &failure);
}
