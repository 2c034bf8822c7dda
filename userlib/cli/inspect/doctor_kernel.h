/* SPDX-License-Identifier: MIT */
/* The part of provlink doctor that checks the running kernel. */
#ifndef PROVLINK_CLI_INSPECT_DOCTOR_KERNEL_H
#define PROVLINK_CLI_INSPECT_DOCTOR_KERNEL_H

#include <stdbool.h>

/*
 * Prints findings on whether this kernel can build and load the module. If the
 * module is already @loaded, they are notes rather than problems.
 */
void doctor_check_kernel(bool loaded);

#endif /* PROVLINK_CLI_INSPECT_DOCTOR_KERNEL_H */
