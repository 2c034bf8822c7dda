/* SPDX-License-Identifier: MIT */
/* provlink insert, update and delete. Each function returns an enum cli_status. */
#ifndef PROVLINK_CLI_VERBS_MODIFY_H
#define PROVLINK_CLI_VERBS_MODIFY_H

#include "cli/verbs/request.h"

/* Adds one row. */
int verb_insert(const struct request *request);

/* Sets the bound values in the selected rows. */
int verb_update(const struct request *request);

/* Deletes the selected rows. */
int verb_delete(const struct request *request);

#endif /* PROVLINK_CLI_VERBS_MODIFY_H */
