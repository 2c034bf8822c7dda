/* SPDX-License-Identifier: MIT */
/* A sorted snapshot of the driver's providers, without the manager's own. */
#ifndef PROVLINK_CLI_REPORT_VIEW_H
#define PROVLINK_CLI_REPORT_VIEW_H

#include <provlink.h>

#include "cli/report/phrase.h"

struct view {
	struct provlink_snapshot *snapshot;
	size_t count;
	/* Providers that run come first. They are sorted by state, authority and user. */
	const struct provlink_provider_entry **providers;
};

/* Loops over the connections of @provider. The macro declares @each. */
#define for_each_connection(each, view, provider)				\
	for (const struct provlink_connection_entry *(each) = NULL;		\
	     ((each) = provlink_snapshot_next_connection((view)->snapshot, provider, each));)

/* Fills @view with a new snapshot. On failure it prints why, and exits. */
void view_take(struct view *view, struct provlink *link);

/* Frees what view_take() allocated, and with it every entry of the view. */
void view_free(struct view *view);

/*
 * Returns the entry of @view that @name, "authority" or "user@authority", leads to.
 * If there is none, it prints why and returns NULL.
 */
const struct provlink_provider_entry *view_find(const struct view *view, struct provlink *link,
						const char *name);

/* Returns the number of clients that wait for the launch of @provider. */
size_t view_count_waiters(const struct view *view, const struct provlink_provider_entry *provider);

/* Returns the provider's authorities, as "a;b". The string borrows from @provider. */
const char *provider_authorities(const struct provlink_provider_entry *provider);

/* Returns the name by which the caller would ask for @provider. */
struct phrase provider_name(const struct provlink_provider_entry *provider);

/* Returns the word for one flag of a provider, or NULL if that flag is not shown. */
const char *provider_flag_name(uint32_t flag);

/* Returns whether @provider is published or draining. */
bool provider_runs(const struct provlink_provider_entry *provider);

/* Returns whether @provider is dead or retired. It is listed while it has connections. */
bool provider_has_ended(const struct provlink_provider_entry *provider);

/* Returns whether a provider is the manager's own, which the command does not show. */
bool provider_is_hidden(const char *authorities, uint32_t flags);

/* Returns -1, 0 or 1, as a comparison function for qsort() does. */
static inline int compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif /* PROVLINK_CLI_REPORT_VIEW_H */
