/* SPDX-License-Identifier: MIT */
/* The client's open file. */
#ifndef PROVLINK_LIB_CONTENT_FILE_H
#define PROVLINK_LIB_CONTENT_FILE_H

#include "lib/content/resolver.h"

/*
 * Makes a file of the descriptors in @message, which it takes out. @source is the
 * reply's count, and @flags are those of the open. The file takes over the reference
 * in @route; after an error, that reference has been released.
 */
int file_new(struct route *route, struct provlink_message *message, uint64_t source, int flags,
	     struct provlink_file **result);

#endif /* PROVLINK_LIB_CONTENT_FILE_H */
