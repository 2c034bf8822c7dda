/* SPDX-License-Identifier: MIT */
/* What the cascade would do, worked out from one snapshot. */
#ifndef PROVLINK_CLI_REPORT_FORECAST_H
#define PROVLINK_CLI_REPORT_FORECAST_H

#include "cli/report/view.h"

/* In rising order: of a process's connections, the gravest decides. */
enum outcome {
	OUTCOME_NONE,
	OUTCOME_TOLD,
	OUTCOME_SPARED,
	OUTCOME_KILLED,
};

/* What happens to one process, and through which connection. */
struct fate {
	uint64_t process;
	enum outcome outcome;
	unsigned int depth;	/* 1 for a client of the first host */
	const struct provlink_provider_entry *provider;
	const struct provlink_connection_entry *connection;
};

struct forecast {
	size_t count;
	struct fate *fates;	/* gravest first, then by depth and pid; for free() */
	bool complete;		/* nothing on the way can be hidden from the caller */
};

/* If the host of @provider died now. That host itself is not listed. */
struct forecast forecast_death(const struct view *view,
			       const struct provlink_provider_entry *provider);

#endif /* PROVLINK_CLI_REPORT_FORECAST_H */
