/* SPDX-License-Identifier: MIT */
/* provlink query. */
#ifndef PROVLINK_CLI_VERBS_QUERY_H
#define PROVLINK_CLI_VERBS_QUERY_H

#include "cli/verbs/request.h"

/* Prints the selected rows as they arrive. Returns an enum cli_status. */
int verb_query(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_QUERY_H */
