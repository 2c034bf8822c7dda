/* SPDX-License-Identifier: MIT */
/* A request that is being served, from the driver or from this process, and its reply. */
#ifndef PROVLINK_LIB_HOST_REQUEST_H
#define PROVLINK_LIB_HOST_REQUEST_H

#include <provlink/request.h>

#include "lib/base/payload.h"

struct provlink_request {
	struct provlink_provider *provider;
	struct provlink_caller caller;
	uint64_t call;			/* the driver's id; zero if it is local */

	/* Only a local request has these. */
	const struct provlink_cancellation *cancellation;
	uint64_t deadline_ns;

	struct provlink_message reply;
	bool owns_fds;
	int memfd;			/* has a large reply for an older module, or is -1 */
	void (*done)(void *data, int error);
	void *done_data;
	int reply_fds[PROVLINK_PAYLOAD_FDS_MAX];

	/* Room for a copied reply, which is kept for the next one unless it is large. */
	void *copy;
	size_t copy_size;
	max_align_t small_copy[16];
};

/* Prepares a request object, which can then serve one request after another. */
void request_init(struct provlink_request *request);

/* Frees the room for copied replies. Call this when the request object is done with. */
void request_free_copy(struct provlink_request *request);

/* Runs the handler, without the lock. After a negative errno, no reply is set. */
int request_run(struct provlink_request *request, const struct provlink_message *message,
		bool content);

/* Returns whether anything has to be released once the reply has been sent. */
static inline bool request_reply_holds_any(const struct provlink_request *request)
{
	return request->reply.nr_fds || request->done || message_is_large(&request->reply) ||
	       request->memfd >= 0;
}

/* Releases the reply. @error is 0 if it was delivered, or else says why it was not. */
void request_end_reply(struct provlink_request *request, int error);

/* Works as provlink_request_watch_client(), but for the content hooks. */
int request_watch_content(struct provlink_request *request);

/*
 * Calls a provider of this process, without the lock. The caller must have a use of it.
 * @reply needs received_close(), even after an error.
 */
int request_run_local(struct provlink_provider *provider, uint64_t client,
		      const struct provlink_message *message, bool content,
		      const struct provlink_call_options *options, struct received *reply);

#endif /* PROVLINK_LIB_HOST_REQUEST_H */
