/* SPDX-License-Identifier: MIT */
/* What the cascade would do, worked out from one snapshot. */
#ifndef PROVLINK_CLI_REPORT_FORECAST_H
#define PROVLINK_CLI_REPORT_FORECAST_H

#include "cli/report/view.h"

/* These rise in severity. A process gets the most severe outcome of its connections. */
enum outcome {
	OUTCOME_NONE,
	OUTCOME_TOLD,
	OUTCOME_SPARED,
	OUTCOME_KILLED,
};

/* What happens to one process, and through which connection. */
struct effect {
	uint64_t process;
	enum outcome outcome;
	unsigned int depth;	/* 1 for a client of the first host */
	const struct provlink_provider_entry *provider;
	const struct provlink_connection_entry *connection;
};

struct forecast {
	size_t count;
	struct effect *effects;	/* most severe first, then by depth and pid */
	bool complete;		/* no affected process can be hidden from the caller */
};

/*
 * Returns what would happen if the host of @provider died now. That host is not
 * listed. The caller frees .effects, whose entries point into @view.
 */
struct forecast forecast_death(const struct view *view,
			       const struct provlink_provider_entry *provider);

#endif /* PROVLINK_CLI_REPORT_FORECAST_H */
