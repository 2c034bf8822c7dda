/* SPDX-License-Identifier: MIT */
/* provlink call and gettype. Each function returns an enum cli_status. */
#ifndef PROVLINK_CLI_VERBS_CALL_H
#define PROVLINK_CLI_VERBS_CALL_H

#include "cli/verbs/request.h"

/* Runs a method of the provider's own, and prints its result. */
int verb_call(const struct request *request);

/* Prints the MIME type of the URI. */
int verb_gettype(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_CALL_H */
