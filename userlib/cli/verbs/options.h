/* SPDX-License-Identifier: MIT */
/* The command lines of the subcommands that work on a provider's data. */
#ifndef PROVLINK_CLI_VERBS_OPTIONS_H
#define PROVLINK_CLI_VERBS_OPTIONS_H

#include "cli/verbs/request.h"

enum verb_option {
	OPTION_URI = 1,
	OPTION_USER,
	OPTION_TIMEOUT,
	OPTION_PROJECTION,
	OPTION_WHERE,
	OPTION_WHERE_ARG,
	OPTION_WHERE_BIND,
	OPTION_EXPECT,
	OPTION_SORT,
	OPTION_BIND,
	OPTION_EXTRA,
	OPTION_METHOD,
	OPTION_ARG,
	OPTION_APPEND,
	OPTION_EXACT,
	OPTION_COUNT,
	OPTION_JSON,
	OPTION_CSV,
	OPTION_VERBATIM,
	OPTION_TABLE,
};

/* Fills @request from the command line, for request_clear() to free. Exits on wrong usage. */
void request_parse(struct request *request, int argc, char **argv);

/*
 * Exits as for wrong usage if @request has no selection and its URI seems to lack a
 * row's id. content://db/t/$id with an empty $id would otherwise name every row.
 */
void request_refuse_missing_id(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_OPTIONS_H */
