/* SPDX-License-Identifier: MIT */
/* What a transaction has changed, triggers included, for its notices. */
#ifndef PROVLINK_SQLITE_VERBS_CHANGES_H
#define PROVLINK_SQLITE_VERBS_CHANGES_H

#include "sqlite/sql/target.h"

#define CHANGE_ANY	(PROVLINK_CHANGE_INSERT | PROVLINK_CHANGE_UPDATE | PROVLINK_CHANGE_DELETE)

/* Past this many rows, one notice stands for the table. */
#define CHANGED_ROWS_MAX	64

struct table_changes {
	struct table_changes *next;
	struct table *table;
	unsigned int change;	/* all the enum provlink_change that it has seen */
	bool whole;		/* one notice stands for the table */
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

/*
 * Records a change to a row or a whole table. @change is a mask of enum provlink_change, or
 * 0 if the kind is not known. Without memory, changes_prepare() fails later.
 */
void changes_add(struct changes *changes, const struct target *target, unsigned int change);

/* Reads what changes_notify() needs, before the commit. Returns as session functions do. */
int changes_prepare(struct session *session, const struct changes *changes);

/*
 * Queues the notices on the session's call, after the commit. They also go to whatever
 * reads a changed table. @base gives the authority.
 */
void changes_notify(struct session *session, struct changes *changes,
		    const struct provlink_uri *base);

/* Frees what @changes holds. */
void changes_clear(struct changes *changes);

#endif /* PROVLINK_SQLITE_VERBS_CHANGES_H */
