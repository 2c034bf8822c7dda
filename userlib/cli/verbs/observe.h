/* SPDX-License-Identifier: MIT */
/* provlink observe. */
#ifndef PROVLINK_CLI_VERBS_OBSERVE_H
#define PROVLINK_CLI_VERBS_OBSERVE_H

#include "cli/verbs/request.h"

/* Prints change notices until there are enough. Returns an enum cli_status. */
int verb_observe(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_OBSERVE_H */
