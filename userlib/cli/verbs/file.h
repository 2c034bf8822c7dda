/* SPDX-License-Identifier: MIT */
/* provlink read and write. Each function returns an enum cli_status. */
#ifndef PROVLINK_CLI_VERBS_FILE_H
#define PROVLINK_CLI_VERBS_FILE_H

#include "cli/verbs/request.h"

/* Copies the provider's file to standard output. */
int verb_read(const struct request *request);

/* Copies standard input to the provider's file. */
int verb_write(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_FILE_H */
