/* SPDX-License-Identifier: MIT */
/* The host's side of opening a file. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_STREAM_H
#define PROVLINK_LIB_CONTENT_CONTENT_STREAM_H

#include "lib/content/answer.h"
#include "lib/content/content_context.h"

/*
 * Runs the open_file operation, and arranges the verdict if the file is a stream. It
 * leaves descriptors in @answer, which the caller closes even after an error.
 */
int content_open_file(struct provlink_context *context, struct verb_request *request,
		      struct answer *answer);

#endif /* PROVLINK_LIB_CONTENT_CONTENT_STREAM_H */
