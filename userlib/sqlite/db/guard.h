/* SPDX-License-Identifier: MIT */
/*
 * Guards are SQL functions that stand in a client's statement for those that can take
 * too long. A guard checks the time limit and its arguments, and then has SQLite's own
 * function give the answer. Views, triggers and indexes keep SQLite's functions.
 */
#ifndef PROVLINK_SQLITE_DB_GUARD_H
#define PROVLINK_SQLITE_DB_GUARD_H

#include "sqlite/db/session.h"

/* The guard of a function has the function's name after this prefix. */
#define GUARD_PREFIX		"provlink_"

/*
 * An operator cannot become a call without parsing its operands, and a replacement for
 * like() itself would lose SQLite's use of indexes. So a guarded LIKE or GLOB becomes
 * another operator of the same precedence, in its otherwise unused form with ESCAPE:
 *
 *	a LIKE b		a REGEXP 0 ESCAPE b
 *	a GLOB b		a REGEXP 1 ESCAPE b
 *	a LIKE b ESCAPE c	a MATCH b ESCAPE c
 */
#define GUARD_LIKE		" REGEXP 0 ESCAPE "
#define GUARD_GLOB		" REGEXP 1 ESCAPE "
#define GUARD_LIKE_WITH_ESCAPE	" MATCH "

/* This function returns its argument, unless that is a JSON path with too many steps. */
#define GUARD_JSON_PATH		GUARD_PREFIX "json_path"
#define JSON_PATH_STEPS_MAX	2000

/* This function returns 1, unless the current row of an FTS5 table has too many hits. */
#define GUARD_SNIPPET		GUARD_PREFIX "snippet"

/*
 * Defines the guards in the session's connection, unless it has them. Call it before
 * compiling SQL that names one. Returns 0 or a negative errno.
 */
int guards_define(struct session *session);

/* Frees the guards and their statements, before the session's connection closes. */
void guards_free(struct session *session);

#endif /* PROVLINK_SQLITE_DB_GUARD_H */
