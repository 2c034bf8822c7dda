/* SPDX-License-Identifier: MIT */
/*
 * SQLite cannot be stopped inside a function, and some functions take more than linear
 * time. These checks decide from the arguments whether such a call would end soon.
 */
#ifndef PROVLINK_SQLITE_BASE_COST_H
#define PROVLINK_SQLITE_BASE_COST_H

#include <sqlite3.h>
#include <stdbool.h>

/*
 * Each check takes the arguments of one call, and returns whether it may run. A check
 * may convert the arguments to UTF-8 text, as the function itself would.
 */
typedef bool cost_check_fn(int argc, struct sqlite3_value **argv);

cost_check_fn cost_allows_search;	/* for instr() and replace() */
cost_check_fn cost_allows_trim;
cost_check_fn cost_allows_unhex;
cost_check_fn cost_allows_printf;
cost_check_fn cost_allows_json_pretty;
cost_check_fn cost_allows_like;
cost_check_fn cost_allows_glob;

#endif /* PROVLINK_SQLITE_BASE_COST_H */
