/* SPDX-License-Identifier: MIT */
/* What the cached and the direct acquire share. */
#ifndef PROVLINK_LIB_CLIENT_ACQUIRE_H
#define PROVLINK_LIB_CLIENT_ACQUIRE_H

#include <provlink/connection.h>

/* Checks an acquire's options and clears their failure. NULL is replaced by the defaults. */
int acquire_prepare(const struct provlink_acquire_options **options);

#endif /* PROVLINK_LIB_CLIENT_ACQUIRE_H */
