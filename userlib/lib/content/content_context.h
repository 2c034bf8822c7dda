/* SPDX-License-Identifier: MIT */
/* The call that a provider's content operation serves. It is for one thread. */
#ifndef PROVLINK_LIB_CONTENT_CONTENT_CONTEXT_H
#define PROVLINK_LIB_CONTENT_CONTENT_CONTEXT_H

#include <provlink/content.h>

#include "lib/base/error.h"
#include "lib/data/batch.h"
#include "lib/host/provider.h"

struct notice {
	char *path;
	unsigned int change;
};

struct provlink_context {
	struct provlink_request *request;
	struct provlink_provider *provider;
	const struct provlink_provider_ops *ops;
	void *data;
	void *call_data;		/* see provlink_context_set_data() */
	struct step *insert;		/* set while the insert operation runs */
	struct opening *opening;	/* set while the open_file operation runs */
	struct notice *notices;		/* they wait for the call to succeed */
	size_t nr_notices, notices_capacity;
	struct error_message message;		/* see provlink_context_fail() */
};

/*
 * Asks the provider how it spells @uri. The caller frees *@canonical, which is NULL
 * after an error, and also if @uri is spelled that way already.
 */
int content_canonicalize(struct provlink_provider *provider, const struct provlink_uri *uri,
		  struct provlink_uri **canonical);

/* Fails, with a message, unless the caller has all of @access at @path. */
int context_check_access(struct provlink_context *context, const char *path, unsigned int access);

/* Returns -EOPNOTSUPP, with a message that names @operation and the provider. */
int context_unsupported(struct provlink_context *context, const char *operation);

/* Returns the best message for an operation's @error. It lasts until the next failure. */
const char *context_error_text(struct provlink_context *context, int error);

/* Frees the notices that are waiting. With @send, it sends them first. */
void context_end_notices(struct provlink_context *context, bool send);

#endif /* PROVLINK_LIB_CONTENT_CONTENT_CONTEXT_H */
