/* SPDX-License-Identifier: MIT */
/*
 * The SQL functions that a client may call. A function that a later SQLite adds is
 * refused until it has been reviewed and listed.
 */
#ifndef PROVLINK_SQLITE_BASE_FUNCTIONS_H
#define PROVLINK_SQLITE_BASE_FUNCTIONS_H

#include <stddef.h>

enum function_flag {
	/* It raises no error, and its result is no larger than its arguments. */
	FUNCTION_NEVER_FAILS	= 1 << 0,
	/* It can read the clock, so another run of the query can give another result. */
	FUNCTION_READS_CLOCK	= 1 << 1,
	FUNCTION_RANDOM		= 1 << 2,
	/* It walks JSON by recursion. */
	FUNCTION_READS_JSON	= 1 << 3,
};

struct function {
	const char *name;
	unsigned int flags;
};

/* Returns the allowed function with the @length bytes at @name as its name, or NULL. */
const struct function *function_find(const char *name, size_t length);

#endif /* PROVLINK_SQLITE_BASE_FUNCTIONS_H */
