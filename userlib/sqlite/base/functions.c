// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <strings.h>

#include "common/array.h"
#include "sqlite/base/functions.h"

/*
 * The list covers SQLite up to 3.53, and is sorted by name. Each function takes time in
 * proportion to its arguments, or has a guard (see db/guard.h). These are left out:
 *
 * - load_extension, fts3_tokenizer, fts5, optimize, rtreecheck, sqlite_log and
 *   geopoly_debug reach the host, or tables other than the one named;
 * - changes, total_changes and last_insert_rowid tell what other clients did;
 * - sqlite_offset tells where the other rows lie;
 * - json_patch, jsonb_patch, geopoly_overlap and geopoly_within take quadratic time.
 */
static const struct function functions[] = {
	{ "->", FUNCTION_READS_JSON },
	{ "->>", FUNCTION_READS_JSON },
	{ "abs", 0 },
	{ "acos", 0 },
	{ "acosh", 0 },
	{ "asin", 0 },
	{ "asinh", 0 },
	{ "atan", 0 },
	{ "atan2", 0 },
	{ "atanh", 0 },
	{ "avg", 0 },
	{ "bm25", 0 },
	{ "ceil", 0 },
	{ "ceiling", 0 },
	{ "char", 0 },
	{ "coalesce", FUNCTION_NEVER_FAILS },
	{ "concat", 0 },
	{ "concat_ws", 0 },
	{ "cos", 0 },
	{ "cosh", 0 },
	{ "count", 0 },
	{ "cume_dist", 0 },
	{ "current_date", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "current_time", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "current_timestamp", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "date", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "datetime", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "degrees", 0 },
	{ "dense_rank", 0 },
	{ "exp", 0 },
	{ "first_value", 0 },
	{ "floor", 0 },
	{ "format", 0 },
	{ "fts5_get_locale", 0 },
	{ "fts5_insttoken", 0 },
	{ "fts5_locale", 0 },
	{ "fts5_source_id", 0 },
	{ "geopoly_area", 0 },
	{ "geopoly_bbox", 0 },
	{ "geopoly_blob", 0 },
	{ "geopoly_ccw", 0 },
	{ "geopoly_contains_point", 0 },
	{ "geopoly_group_bbox", 0 },
	{ "geopoly_json", 0 },
	{ "geopoly_regular", 0 },
	{ "geopoly_svg", 0 },
	{ "geopoly_xform", 0 },
	{ "glob", 0 },
	{ "group_concat", 0 },
	{ "hex", 0 },
	{ "highlight", 0 },
	{ "if", FUNCTION_NEVER_FAILS },
	{ "ifnull", FUNCTION_NEVER_FAILS },
	{ "iif", FUNCTION_NEVER_FAILS },
	{ "instr", 0 },
	{ "json", FUNCTION_READS_JSON },
	{ "json_array", FUNCTION_READS_JSON },
	{ "json_array_insert", FUNCTION_READS_JSON },
	{ "json_array_length", FUNCTION_READS_JSON },
	{ "json_error_position", FUNCTION_READS_JSON },
	{ "json_extract", FUNCTION_READS_JSON },
	{ "json_group_array", FUNCTION_READS_JSON },
	{ "json_group_object", FUNCTION_READS_JSON },
	{ "json_insert", FUNCTION_READS_JSON },
	{ "json_object", FUNCTION_READS_JSON },
	{ "json_pretty", FUNCTION_READS_JSON },
	{ "json_quote", FUNCTION_READS_JSON },
	{ "json_remove", FUNCTION_READS_JSON },
	{ "json_replace", FUNCTION_READS_JSON },
	{ "json_set", FUNCTION_READS_JSON },
	{ "json_type", FUNCTION_READS_JSON },
	{ "json_valid", FUNCTION_READS_JSON },
	{ "jsonb", FUNCTION_READS_JSON },
	{ "jsonb_array", FUNCTION_READS_JSON },
	{ "jsonb_array_insert", FUNCTION_READS_JSON },
	{ "jsonb_extract", FUNCTION_READS_JSON },
	{ "jsonb_group_array", FUNCTION_READS_JSON },
	{ "jsonb_group_object", FUNCTION_READS_JSON },
	{ "jsonb_insert", FUNCTION_READS_JSON },
	{ "jsonb_object", FUNCTION_READS_JSON },
	{ "jsonb_remove", FUNCTION_READS_JSON },
	{ "jsonb_replace", FUNCTION_READS_JSON },
	{ "jsonb_set", FUNCTION_READS_JSON },
	{ "julianday", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "lag", 0 },
	{ "last_value", 0 },
	{ "lead", 0 },
	{ "length", FUNCTION_NEVER_FAILS },
	{ "like", 0 },
	{ "likelihood", FUNCTION_NEVER_FAILS },
	{ "likely", FUNCTION_NEVER_FAILS },
	{ "ln", 0 },
	{ "log", 0 },
	{ "log10", 0 },
	{ "log2", 0 },
	{ "lower", FUNCTION_NEVER_FAILS },
	{ "ltrim", 0 },
	{ "match", 0 },
	{ "matchinfo", 0 },
	{ "max", 0 },
	{ "median", 0 },
	{ "min", 0 },
	{ "mod", 0 },
	{ "nth_value", 0 },
	{ "ntile", 0 },
	{ "nullif", FUNCTION_NEVER_FAILS },
	{ "octet_length", FUNCTION_NEVER_FAILS },
	{ "offsets", 0 },
	{ "percent_rank", 0 },
	{ "percentile", 0 },
	{ "percentile_cont", 0 },
	{ "percentile_disc", 0 },
	{ "pi", 0 },
	{ "pow", 0 },
	{ "power", 0 },
	{ "printf", 0 },
	{ "quote", 0 },
	{ "radians", 0 },
	{ "random", FUNCTION_RANDOM },
	{ "randomblob", FUNCTION_RANDOM },
	{ "rank", 0 },
	{ "replace", 0 },
	{ "round", FUNCTION_NEVER_FAILS },
	{ "row_number", 0 },
	{ "rtreedepth", 0 },
	{ "rtreenode", 0 },
	{ "rtrim", 0 },
	{ "sign", FUNCTION_NEVER_FAILS },
	{ "sin", 0 },
	{ "sinh", 0 },
	{ "snippet", 0 },
	{ "soundex", 0 },
	{ "sqlite_compileoption_get", 0 },
	{ "sqlite_compileoption_used", 0 },
	{ "sqlite_source_id", 0 },
	{ "sqlite_version", 0 },
	{ "sqrt", 0 },
	{ "strftime", FUNCTION_READS_CLOCK },
	{ "string_agg", 0 },
	{ "substr", FUNCTION_NEVER_FAILS },
	{ "substring", FUNCTION_NEVER_FAILS },
	{ "subtype", 0 },
	{ "sum", 0 },
	{ "tan", 0 },
	{ "tanh", 0 },
	{ "time", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "timediff", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "total", 0 },
	{ "trim", 0 },
	{ "trunc", 0 },
	{ "typeof", FUNCTION_NEVER_FAILS },
	{ "unhex", 0 },
	{ "unicode", FUNCTION_NEVER_FAILS },
	{ "unistr", 0 },
	{ "unistr_quote", 0 },
	{ "unixepoch", FUNCTION_NEVER_FAILS | FUNCTION_READS_CLOCK },
	{ "unlikely", FUNCTION_NEVER_FAILS },
	{ "upper", FUNCTION_NEVER_FAILS },
	{ "zeroblob", 0 },
};

struct key {
	const char *name;
	size_t length;
};

static int compare_with_key(const void *key_pointer, const void *element)
{
	const struct function *function = element;
	const struct key *key = key_pointer;

	return strncasecmp(key->name, function->name, key->length) ?:
	       -(function->name[key->length] != '\0');
}

const struct function *function_find(const char *name, size_t length)
{
	const struct key key = { name, length };

	return bsearch(&key, functions, ARRAY_SIZE(functions), sizeof(functions[0]),
		       compare_with_key);
}
