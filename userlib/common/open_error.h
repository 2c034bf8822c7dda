/* SPDX-License-Identifier: MIT */
/* Why the device cannot be opened, for a program's error message. */
#ifndef PROVLINK_COMMON_OPEN_ERROR_H
#define PROVLINK_COMMON_OPEN_ERROR_H

#define MODULE_DIRECTORY "/sys/module/provlink"

/*
 * Returns a static sentence with the cause and the cure, if a sandbox explains the
 * error @err of provlink_open(). Otherwise returns NULL.
 */
const char *describe_sandbox_error(int err);

#endif /* PROVLINK_COMMON_OPEN_ERROR_H */
