/* SPDX-License-Identifier: MIT */
/* Tells what a statement would do, from the program that EXPLAIN lists for it. */
#ifndef PROVLINK_SQLITE_DB_PROGRAM_H
#define PROVLINK_SQLITE_DB_PROGRAM_H

#include "sqlite/db/session.h"

struct program {
	int64_t nr_value_steps;		/* instructions whose time can grow with a value's size */
	int64_t nr_fallible_steps;	/* instructions that can fail for some values */
	bool is_volatile;		/* another run can give other rows */
	bool has_limit;			/* some part of it has a LIMIT */
	bool calls_match;		/* it has a MATCH that no full-text table handles */
	/* If this is set, it is called for each table or index that the program opens. */
	void (*on_open)(struct session *session, int root_page);
};

/*
 * Compiles @sql without running it, and fills in @program, which is zeroed apart from
 * @program->on_open. Returns 0 or a negative errno.
 */
int program_describe(struct session *session, const char *sql, struct program *program);

#endif /* PROVLINK_SQLITE_DB_PROGRAM_H */
