/* SPDX-License-Identifier: MIT */
#ifndef LIB_ACQUIRE_H
#define LIB_ACQUIRE_H

#include <provlink/connection.h>

/* Checks an acquire's options, clears its failure, and puts the defaults for NULL. */
int acquire_prepare(const struct provlink_acquire_options **options);

#endif /* LIB_ACQUIRE_H */
