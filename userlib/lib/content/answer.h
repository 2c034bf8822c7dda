/* SPDX-License-Identifier: MIT */
/* The host's reply to a verb, from when it is begun until it has been delivered. */
#ifndef PROVLINK_LIB_CONTENT_ANSWER_H
#define PROVLINK_LIB_CONTENT_ANSWER_H

#include "lib/data/codec.h"

struct answer {
	struct wire_writer writer;
	struct verb_reply reply;
	char *text;		/* the reply's text, if the answer has to free it */
	int fds[STREAM_FDS];	/* the descriptors of an opened file, or -1 */
	struct provlink_provider *provider;
	uint64_t client;
};

#endif /* PROVLINK_LIB_CONTENT_ANSWER_H */
