/* SPDX-License-Identifier: MIT */
/* Reads and makes URIs, which have the form content://AUTHORITY/TABLE[/ROWID]. */
#ifndef PROVLINK_SQLITE_SQL_TARGET_H
#define PROVLINK_SQLITE_SQL_TARGET_H

#include <provlink.h>

#include "sqlite/db/catalog.h"

/* A URI names a table or view, or one row of a table. */
struct target {
	struct table *table;
	bool has_row;
	int64_t row;
};

/* Looks @uri up in the session's catalog. @target is valid for the rest of the transaction. */
int target_find(struct session *session, const struct provlink_uri *uri, struct target *target);

/* Returns whether the caller has @access to the row, or to every row of the table. */
bool target_is_permitted(struct session *session, const struct provlink_uri *base,
			 const struct target *target, unsigned int access);

/* Works as target_find(), and also needs @access to every row of the target. */
int target_find_rows(struct session *session, const struct provlink_uri *uri, unsigned int access,
		     struct target *target);

/* Makes the URI of @target, with the authority of @base. The caller frees it. No message is set. */
int target_uri(const struct provlink_uri *base, const struct target *target,
	       struct provlink_uri **uri);

/* These are operations of the provider. */
int serve_canonicalize(void *data, const struct provlink_uri *uri, struct provlink_uri **canonical);
int serve_get_type(void *data, struct provlink_context *context, const struct provlink_uri *uri,
		   char **type);

#endif /* PROVLINK_SQLITE_SQL_TARGET_H */
