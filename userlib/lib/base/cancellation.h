/* SPDX-License-Identifier: MIT */
/* What the library's own files need of a cancellation token. */
#ifndef PROVLINK_LIB_BASE_CANCELLATION_H
#define PROVLINK_LIB_BASE_CANCELLATION_H

#include <provlink/call.h>

/* Keeps a token, or NULL, in memory until one more provlink_cancellation_free(). */
void cancellation_keep(struct provlink_cancellation *cancellation);

#endif /* PROVLINK_LIB_BASE_CANCELLATION_H */
