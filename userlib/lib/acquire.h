/* SPDX-License-Identifier: MIT */
#ifndef LIB_ACQUIRE_H
#define LIB_ACQUIRE_H

#include <provlink/connection.h>

/* Checks an acquire's arguments, clears its failure, and puts the defaults for NULL. */
int acquire_prepare(enum provlink_ref kind, const struct provlink_acquire_options **options);

#endif /* LIB_ACQUIRE_H */
