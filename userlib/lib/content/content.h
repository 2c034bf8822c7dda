/* SPDX-License-Identifier: MIT */
/* The host's side of the resolver's verbs. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_H
#define PROVLINK_LIB_CONTENT_CONTENT_H

#include <provlink/content.h>
#include <provlink/provider.h>

#include "lib/base/error.h"
#include "lib/data/codec.h"

struct notice {
	char *path;
	unsigned int change;
};

struct provlink_context {
	struct provlink_request *request;
	struct provlink_provider *provider;
	const struct provlink_provider_ops *ops;
	void *data;
	void *call_data;
	struct step *insert;		/* the step of the insert operation that runs, or NULL */
	struct opening *opening;	/* while the open_file operation runs */
	struct notice *notices;
	size_t nr_notices, notices_capacity;
	struct message message;
};

/* A reply, from when it is begun until it has been delivered. */
struct answer {
	struct wire_writer writer;
	struct verb_reply reply;
	char *text;		/* what the reply's text points to, if it is to be freed */
	int fds[STREAM_FDS];	/* those of an opened file; the others are -1 */
	struct provlink_provider *provider;
	uint64_t client;
};

/* content_context.c */

/* Leaves NULL in @canonical if @uri is how the provider spells it. */
int content_spell(struct provlink_provider *provider, const struct provlink_uri *uri,
		  struct provlink_uri **canonical);
int context_check(struct provlink_context *context, const char *path, unsigned int access);
int context_unsupported(struct provlink_context *context, const char *operation);

/* The best message for an error that an operation returned. */
const char *context_explain(struct provlink_context *context, int error);
void context_settle_notices(struct provlink_context *context, bool send);

/* content_batch.c */

int content_check_step(struct provlink_context *context, enum provlink_step kind);
int content_run_step(struct provlink_context *context, struct step *step);
int content_apply(struct provlink_context *context, struct provlink_batch *batch);

/* content_cursor.c */

int content_query(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer);
int content_fetch(struct provlink_context *context, struct verb_request *request,
		  struct answer *answer);
void content_close_cursor(struct provlink_provider *provider, uint64_t client, uint64_t id);

/* content_stream.c */

int content_open_file(struct provlink_context *context, struct verb_request *request,
		      struct answer *answer);

#endif /* PROVLINK_LIB_CONTENT_CONTENT_H */
