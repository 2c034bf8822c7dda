/* SPDX-License-Identifier: MIT */
/* The client's side of a verb. The lock must not be held. */
#ifndef PROVLINK_LIB_CONTENT_RESOLVER_H
#define PROVLINK_LIB_CONTENT_RESOLVER_H

#include <provlink/resolver.h>

#include "lib/data/codec.h"

struct provlink_resolver {
	struct provlink *link;
	enum provlink_ref kind;
	uint64_t timeout_ns;
	struct provlink_cancellation *cancellation;
	struct provlink_connection *bound;
	struct provlink_uri *bound_to;
};

struct reference {
	struct provlink_connection *connection;	/* NULL if none is held */
	enum provlink_ref kind;
};

/* This is a decoded reply, and the message that it borrows from. */
struct response {
	struct provlink_message *message;
	struct verb_reply reply;
};

/* This says how calls are made on a connection that is held. */
struct route {
	struct reference reference;
	const char *name;
	uint64_t timeout_ns;
	struct provlink_cancellation *cancellation;
};

/* Releases the reference, if one is held. */
void reference_release(struct reference *reference);

/* Frees the response, and leaves it empty. */
void response_clear(struct response *response);

/* Returns the provider's error in @reply, or 0, and makes its message the thread's. */
int reply_error(const struct verb_reply *reply);

/*
 * Sends one request on the route. The result may be the provider's own error. The caller
 * always clears @response, which has a message only if the provider answered.
 */
int route_call(const struct route *route, const struct verb_request *request,
	       struct response *response);

/*
 * Acquires the provider, sends the request, and tries again where the verb allows.
 * @response is as for route_call(). If @kept is not NULL, a success leaves there the
 * reference for the cursor or file, which the caller owns.
 */
int resolver_run(const struct provlink_resolver *resolver, const struct verb_request *request,
		 struct response *response, struct reference *kept);

/* Closes the host's cursor, if @id is one, and releases the reference. */
void route_close(struct route *route, uint64_t id);

#endif /* PROVLINK_LIB_CONTENT_RESOLVER_H */
