/* SPDX-License-Identifier: MIT */
/* URIs: content://AUTHORITY/TABLE[/ROWID]. */
#ifndef PROVLINK_SQLITE_SQL_TARGET_H
#define PROVLINK_SQLITE_SQL_TARGET_H

#include <provlink.h>

#include "sqlite/db/catalog.h"

/* What a URI names: a table or view, or one row of a table. */
struct target {
	struct table *table;
	bool has_row;
	int64_t row;
};

int target_find(struct session *session, const struct provlink_uri *uri, struct target *target);

/* Whether the caller has @access to the row, or to every row of the table. */
bool target_is_permitted(struct session *session, const struct provlink_uri *base,
			 const struct target *target, unsigned int access);

/* As target_find(), for a verb that can meet any row of the target. */
int target_find_rows(struct session *session, const struct provlink_uri *uri, unsigned int access,
		     struct target *target);

/* Makes the URI of @target under the authority of @base. Sets no message. */
int target_uri(const struct provlink_uri *base, const struct target *target,
	       struct provlink_uri **uri);

/* Operations of the provider. */
int serve_canonicalize(void *data, const struct provlink_uri *uri, struct provlink_uri **canonical);
int serve_get_type(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		   char **type);

#endif /* PROVLINK_SQLITE_SQL_TARGET_H */
