/* SPDX-License-Identifier: MIT */
/* Opening the driver, and reporting its errors. */
#ifndef PROVLINK_CLI_BASE_LINK_H
#define PROVLINK_CLI_BASE_LINK_H

#include <provlink.h>

/* Returns the process's handle. On failure it prints why, and returns NULL. */
struct provlink *cli_open(void);

/* Prints what the negative errno @err means for @authority. Returns CLI_FAILURE. */
int cli_provider_error(const char *authority, int err);

/* Does the same, and adds why the launch failed. @failure may be NULL. */
int cli_launch_error(const char *authority, int err, const struct provlink_failure *failure);

#endif /* PROVLINK_CLI_BASE_LINK_H */
