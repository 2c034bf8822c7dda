/* SPDX-License-Identifier: MIT */
/* Reads the sort order, limit and offset that Android's clients put in a URI or in extras. */
#ifndef PROVLINK_SQLITE_SQL_PAGING_H
#define PROVLINK_SQLITE_SQL_PAGING_H

#include <provlink.h>

#include "sqlite/db/session.h"

#define PAGING_NOT_GIVEN	(-1)

/* The texts borrow from the parameters of the call. */
struct paging {
	const char *sort;		/* SQL, or NULL */
	/* These apply if there is no @sort. The last column takes the other two. */
	const char *sort_columns;	/* with commas between them, or NULL */
	bool ignores_case;
	bool descending;
	int64_t limit, offset;		/* each may be PAGING_NOT_GIVEN */
};

/* Fills in @paging for a query of @uri with @params. */
int paging_read(struct session *session, const struct provlink_uri *uri,
		const struct provlink_params *params, struct paging *paging);

#endif /* PROVLINK_SQLITE_SQL_PAGING_H */
