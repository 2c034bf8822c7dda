/* SPDX-License-Identifier: MIT */
/* The client's cursor. */
#ifndef PROVLINK_LIB_CONTENT_CURSOR_H
#define PROVLINK_LIB_CONTENT_CURSOR_H

#include "lib/content/resolver.h"

/*
 * Makes a cursor of a query's @first reply, whose message it may take. The cursor takes
 * over the reference in @route; after an error, that reference has been released.
 */
int cursor_new(struct route *route, struct response *first, struct provlink_cursor **result);

#endif /* PROVLINK_LIB_CONTENT_CURSOR_H */
