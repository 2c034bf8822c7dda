/* SPDX-License-Identifier: MIT */
#ifndef PROVLINK_LIB_CLIENT_ACQUIRE_H
#define PROVLINK_LIB_CLIENT_ACQUIRE_H

#include <provlink/connection.h>

/* Checks an acquire's options, clears its failure, and puts the defaults for NULL. */
int acquire_prepare(const struct provlink_acquire_options **options);

#endif /* PROVLINK_LIB_CLIENT_ACQUIRE_H */
