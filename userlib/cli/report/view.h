/* SPDX-License-Identifier: MIT */
/* A snapshot as the command shows it: in order, and without the manager's own provider. */
#ifndef PROVLINK_CLI_REPORT_VIEW_H
#define PROVLINK_CLI_REPORT_VIEW_H

#include <provlink.h>

#include "cli/report/phrase.h"

struct view {
	struct provlink_snapshot *snapshot;
	size_t count;
	/* Those that run come first; then by state, authority and user. */
	const struct provlink_provider_entry **providers;
};

/* Declares @each for the loop. */
#define for_each_connection(each, view, provider)				\
	for (const struct provlink_connection_entry *(each) = NULL;		\
	     ((each) = provlink_snapshot_next_connection((view)->snapshot, provider, each));)

/* Exits, having said why, if it fails. */
void view_take(struct view *view, struct provlink *link);
void view_free(struct view *view);

/* What "authority" or "user@authority" leads to; or NULL, having said why. */
const struct provlink_provider_entry *view_find(const struct view *view, struct provlink *link,
						const char *name);

const char *provider_authorities(const struct provlink_provider_entry *provider);
struct phrase provider_name(const struct provlink_provider_entry *provider);

/* Published or draining. */
bool provider_runs(const struct provlink_provider_entry *provider);

/* Dead or retired: it is listed only for the sake of its connections. */
bool provider_has_ended(const struct provlink_provider_entry *provider);

/* Whether it is the manager's own. */
bool provider_is_hidden(const char *authorities, uint32_t flags);

#endif /* PROVLINK_CLI_REPORT_VIEW_H */
