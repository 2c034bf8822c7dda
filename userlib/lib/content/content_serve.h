/* SPDX-License-Identifier: MIT */
/* Serving the resolver's verbs. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_SERVE_H
#define PROVLINK_LIB_CONTENT_CONTENT_SERVE_H

#include "lib/host/provider.h"

/* The host layer reaches the content layer only through this table. */
extern const struct content_hooks content_hooks;

#endif /* PROVLINK_LIB_CONTENT_CONTENT_SERVE_H */
