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
typedef bool cost_check_fn(int argc, sqlite3_value **argv);

bool cost_allows_search(int argc, sqlite3_value **argv);	/* instr() and replace() */
bool cost_allows_trim(int argc, sqlite3_value **argv);
bool cost_allows_unhex(int argc, sqlite3_value **argv);
bool cost_allows_printf(int argc, sqlite3_value **argv);
bool cost_allows_json_pretty(int argc, sqlite3_value **argv);
bool cost_allows_like(int argc, sqlite3_value **argv);
bool cost_allows_glob(int argc, sqlite3_value **argv);

#endif /* PROVLINK_SQLITE_BASE_COST_H */
