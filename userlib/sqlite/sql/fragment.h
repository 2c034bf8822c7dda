/* SPDX-License-Identifier: MIT */
/* Keeps a piece of a client's SQL inside the clause that it is meant for. */
#ifndef PROVLINK_SQLITE_SQL_FRAGMENT_H
#define PROVLINK_SQLITE_SQL_FRAGMENT_H

#include "sqlite/db/session.h"

enum fragment_kind {
	FRAGMENT_PROJECTION,
	FRAGMENT_SELECTION,
	FRAGMENT_SORT,
};

/* What the fragments of one statement have added up to. Zero it first. */
struct fragments {
	size_t length;
	unsigned int subqueries;
	unsigned int parameters_before;	/* the statement's own, ahead of the selection */
};

/* Checks @text and appends it to @sql. */
int fragment_append(struct session *session, struct fragments *fragments, sqlite3_str *sql,
		    enum fragment_kind kind, const char *text);

/* Whether @text is NULL or says nothing. */
bool fragment_is_blank(const char *text);

#endif /* PROVLINK_SQLITE_SQL_FRAGMENT_H */
