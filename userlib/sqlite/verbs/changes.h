/* SPDX-License-Identifier: MIT */
/* What a transaction has changed, triggers included, for its notices. */
#ifndef PROVLINK_SQLITE_VERBS_CHANGES_H
#define PROVLINK_SQLITE_VERBS_CHANGES_H

#include "sqlite/sql/target.h"

/* Past this many rows, one notice stands for the table. */
#define CHANGED_ROWS_MAX	64

struct table_changes {
	struct table_changes *next;
	struct table *table;
	unsigned int change;	/* all the enum provlink_change that it has seen */
	bool whole;
	size_t nr_rows;
	struct {
		int64_t id;
		unsigned int change;
	} rows[CHANGED_ROWS_MAX];
};

/* Zero it first. */
struct changes {
	struct table_changes *tables;
	bool out_of_memory;
};

void changes_add(struct changes *changes, const struct target *target, unsigned int change);

/* Queues the notices, which go out if the call succeeds. @base gives the authority. */
int changes_notify(struct session *session, const struct changes *changes,
		   const struct provlink_uri *base);
void changes_clear(struct changes *changes);

#endif /* PROVLINK_SQLITE_VERBS_CHANGES_H */
