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
	int memfd;			/* has the bytes of a large reply, or is -1 */
	void (*done)(void *data, int error);
	void *done_data;
	int reply_fds[PROVLINK_PAYLOAD_FDS_MAX];

	/* Room for a copied reply, which stays from one request to the next. */
	void *room;
	size_t room_size;
	max_align_t first_room[16];
};

void request_init(struct provlink_request *request);
void request_destroy(struct provlink_request *request);

/* Runs the handler. Returns 0, or a negative errno and leaves no reply. */
int request_run(struct provlink_request *request, const struct provlink_message *message,
		bool content);

/* Is there anything to release once the reply has been sent? */
static inline bool request_reply_holds_any(const struct provlink_request *request)
{
	return request->reply.nr_fds || request->memfd >= 0 || request->done;
}

/* The reply has been sent, or with @error never will be. */
void request_end_reply(struct provlink_request *request, int error);

int request_watch_content(struct provlink_request *request);

/* Calls a provider of this process, of which the caller has a use. */
int request_run_local(struct provlink_provider *provider, uint64_t client,
		      const struct provlink_message *message, bool content,
		      const struct provlink_call_options *options, struct received *reply);

#endif /* PROVLINK_LIB_HOST_REQUEST_H */
